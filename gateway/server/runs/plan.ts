// Works out from a framework's documents what its simulation is to be.
import { checkDomains } from '../../../schemas/check-configuration.js';
import { type Configuration, domainsOf, isAddress, type RunSetup } from '../../../schemas/configuration.js';
import { Refusal } from '../../../schemas/domain.js';
import type { DomainSpec, TypeAttributes } from '../../../schemas/domain-spec.js';
import { hasErrors, InputError, type Problem } from '../../../schemas/problems.js';
import { readConfiguration } from '../../../schemas/read-configuration.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { StoredDocument } from '../store/framework-record.js';
import { WORKSPACES } from '../store/frameworks.js';

/** What messages call a framework's configuration. */
export const CONFIGURATION = 'configuration';

export interface Document {
  text: string;
  /** The framework's address, as whoever sent the document knew it. */
  address: string;
}

export interface Documents {
  configuration?: Document;
  setup?: Document;
  /** In place of a configuration, for a part of another server's run. */
  spec?: DomainSpec;
}

export type SimulationPlan =
  | { role: 'main'; configuration: Configuration; problems: Problem[] }
  | { role: 'follower'; spec: DomainSpec; setup: RunSetup };

export async function documentsOf(framework: FrameworkFolder, setup?: StoredDocument): Promise<Documents> {
  const { configuration, part } = framework.record;
  const read = async (stored?: StoredDocument): Promise<Document | undefined> =>
    stored && { text: await framework.read(stored), address: stored.address };
  return { configuration: await read(configuration), setup: await read(setup), spec: part?.spec };
}

/** The text has been decoded already, whatever encoding it declares. Its paths start at the working folder. */
export function readDocument(
  text: string,
  types: TypeAttributes,
): { configuration: Configuration; problems: Problem[] } {
  const { configuration, problems } = readConfiguration(Buffer.from(`\ufeff${text}`), { file: CONFIGURATION, types });
  // A time manager, which shows by <Self>, may know more names than we do.
  return {
    configuration,
    problems: problems.filter(({ isUnknownName }) => !isUnknownName || configuration.self === undefined),
  };
}

export const modelsIn = ({ domains, listed }: Configuration): DomainSpec[] => (listed ? [listed] : domains);

/** The name that a document has for the framework at this address, if it counts it as a domain. */
export function selfIn(document: Configuration, address: string): string | undefined {
  if (document.domains.length > 0) return undefined;
  if (document.self !== undefined) return document.self;
  const pathIn = (uri: string): string => new URL(uri).pathname.replace(/\/+$/, '').toLowerCase();
  // The document may know the server under another prefix, or none.
  const place = pathIn(address).slice(Math.max(pathIn(address).lastIndexOf(WORKSPACES), 0));
  const alike = domainsOf(document).filter((uri) => isAddress(uri) && pathIn(uri).endsWith(place));
  const onHost = alike.filter((uri) => new URL(uri).host === new URL(address).host);
  const exact = onHost.filter((uri) => pathIn(uri) === pathIn(address));
  if (alike.length <= 1) return alike[0];
  if (exact.length > 0 || onHost.length === 1) return exact[0] ?? onHost[0];
  throw new Refusal('the configuration does not show which domain this framework is. Add <Self><URI> to <Domains>.');
}

export function planOf({ configuration, setup, spec }: Documents, types: TypeAttributes): SimulationPlan {
  const leading = setup ?? configuration;
  if (!leading) throw new Refusal('there is no configuration. PUT one first.', 409);
  const { configuration: document, problems } = readDocument(leading.text, types);
  const own = setup && configuration ? readDocument(configuration.text, types).configuration : document;
  const models = spec ? [spec] : modelsIn(own);
  const self = models.length > 0 ? selfIn(document, leading.address) : undefined;
  if (self !== undefined) {
    if (models.length > 1) {
      throw new Refusal(`this framework has ${models.length} domains, so it cannot be one domain of a run.`, 409);
    }
    const model = { ...models[0], uri: self };
    if (document.main !== self || spec) {
      return { role: 'follower', spec: model, setup: { ...document, self } };
    }
    document.domains = [model];
  } else if (document.listed) document.domains = [document.listed];
  problems.push(...checkDomains(document, document.domains));
  if (domainsOf(document).length + document.domains.length === 0) {
    const message = 'there is nothing to run. Add a <Domain>, or a <File ftype="ma">.';
    problems.push({ file: CONFIGURATION, message });
  }
  if (hasErrors(problems)) throw new InputError(problems);
  return { role: 'main', configuration: document, problems };
}
