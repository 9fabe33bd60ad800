import type { Registry } from '../../../domains/kit/registry.js';
import { checkDomains } from '../../../schemas/check-configuration.js';
import { type Configuration, domainsOf } from '../../../schemas/configuration.js';
import { Refusal } from '../../../schemas/domain.js';
import { hasErrors, InputError, type Problem } from '../../../schemas/problems.js';
import { CONFIGURATION, documentsOf, modelsIn, readDocument, selfIn } from '../runs/plan.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { Call } from './route.js';

const MOST_PROBLEMS = 100;

/** The resource's address as the caller knows it. That is the public one, unless the caller went round the proxy. */
export function addressOf({ http, publicAddress }: Call): string {
  const { origin, host, pathname } = new URL(http.req.url);
  const isPublic = publicAddress !== undefined && new URL(publicAddress).host === host;
  return (isPublic ? publicAddress : origin) + pathname.replace(/\/+$/, '');
}

function credentialProblems(configuration: Configuration): Problem[] {
  const { domains, file } = configuration;
  const names = [...domainsOf(configuration), ...domains.map(({ uri }) => uri), configuration.self ?? ''];
  const servers = domains.flatMap(({ server, partitions }) => [
    server,
    ...(Array.isArray(partitions) ? partitions.map(({ ip }) => ip) : []),
  ]);
  const hasCredential =
    names.some((uri) => /^https?:\/\/[^/]*@/i.test(uri)) || servers.some((server) => server?.includes('@'));
  return hasCredential
    ? [{ file, message: 'an address holds a user name or password, which would be stored. Remove it.' }]
    : [];
}

/** Throws an `InputError` with every mistake that shows without the models. Returns the warnings. */
export function vetConfiguration(
  text: string,
  address: string,
  registry: Registry,
): { configuration: Configuration; problems: Problem[] } {
  const { configuration, problems: inForm } = readDocument(text, registry);
  // The other names in a time manager's document are that manager's business.
  const inNames =
    selfIn(configuration, address) === undefined ? checkDomains(configuration, modelsIn(configuration)) : [];
  const all = [...inForm, ...inNames];
  if (!hasErrors(all)) all.push(...credentialProblems(configuration));
  const problems = all.sort((a, b) => Number(a.warning ?? false) - Number(b.warning ?? false)).slice(0, MOST_PROBLEMS);
  if (hasErrors(problems)) throw new InputError(problems);
  return { configuration, problems };
}

/** A time manager's document names the framework as a domain and brings no model. It sets the links alone. */
async function isSetup(call: Call, framework: FrameworkFolder, sent: Configuration): Promise<boolean> {
  if (modelsIn(sent).length > 0 || selfIn(sent, addressOf(call)) === undefined) return false;
  const { configuration, spec } = await documentsOf(framework);
  return (
    spec !== undefined || modelsIn(readDocument(configuration?.text ?? '', call.registry).configuration).length > 0
  );
}

export function refuseIfSpent({ caller }: Call, framework: FrameworkFolder): void {
  if (!caller.participantIn || !framework.record.token?.run) return;
  throw new Refusal('the run that this credential was for is over. The owner can make a new one.', 403);
}

/** To be called within `exclusively`, with a document that has been vetted. */
export async function configure(
  call: Call,
  framework: FrameworkFolder,
  text: string,
  sent: Configuration,
): Promise<void> {
  const address = addressOf(call);
  call.simulations.refuseIfActive(framework);
  refuseIfSpent(call, framework);
  const setsLinks = await isSetup(call, framework, sent);
  if (!setsLinks && (call.caller.participantIn || framework.record.part)) {
    throw new Refusal(`a run's participant may set the links, but not the ${CONFIGURATION} of the model.`, 403);
  }
  const stored = await framework.keepDocument(text, address);
  await call.disk.update(framework, (record) => {
    record.coupling = setsLinks ? stored : undefined;
    if (!setsLinks) record.configuration = stored;
  });
}
