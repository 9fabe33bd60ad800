import { registry } from '../../domains/registry.js';
import { checkSource, readSource } from '../../gateway/launch/run-source.js';
import { domainsOf } from '../../schemas/configuration.js';
import { hasErrors, InputError, listProblems } from '../../schemas/problems.js';
import { count, printable, tell } from '../terminal.js';

export async function main(config: string): Promise<number> {
  const source = readSource(config, registry);
  const problems = await checkSource(source);
  if (hasErrors(problems)) throw new InputError(problems);
  for (const line of listProblems(problems)) tell(line);

  const { configuration } = source;
  const declared = configuration.domains.map(({ uri }) => uri);
  const all = domainsOf(configuration, declared).length;
  const remote = all > declared.length ? ` Not contacted: ${count(all - declared.length, 'remote domain')}.` : '';
  const content = `${count(all, 'domain')} and ${count(configuration.links.length, 'link')}`;
  console.log(printable(`${configuration.file}: no mistakes in ${content}.${remote}`));
  return 0;
}
