import { registry } from '../../domains/registry.js';
import { isSystemFile } from '../../gateway/launch/configuration-file.js';
import { checkSource, type RunOptions, type RunSource, withSource } from '../../gateway/launch/run-source.js';
import { domainsOf } from '../../schemas/configuration.js';
import { hasErrors, InputError, listProblems } from '../../schemas/problems.js';
import { count, printable, tell } from '../terminal.js';

export function main(config: string, options: Pick<RunOptions, 'step'>): Promise<number> {
  return withSource(config, registry, options, (source) => check(config, source));
}

async function check(config: string, source: RunSource): Promise<number> {
  const problems = await checkSource(source);
  if (hasErrors(problems)) throw new InputError(problems);
  for (const line of listProblems(problems)) tell(line);

  const { configuration } = source;
  const declared = configuration.domains.map(({ uri }) => uri);
  const all = domainsOf(configuration, declared).length;
  const remote = all > declared.length ? ` Not contacted: ${count(all - declared.length, 'remote domain')}.` : '';
  const content = `${count(all, 'domain')} and ${count(configuration.links.length, 'link')}`;
  console.log(printable(`${isSystemFile(config) ? config : configuration.file}: no mistakes in ${content}.${remote}`));
  return 0;
}
