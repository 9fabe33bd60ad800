import path from 'node:path';
import { checkEndpoint, type Upload } from '../../domains/devs-soa-wrapper/remote-type.js';
import { SoapClient } from '../../domains/devs-soa-wrapper/soap/client.js';
import { endpointOf, type Report, SERVICE_NAMES, type Service } from '../../domains/devs-soa-wrapper/soap/contract.js';
import { SoapFault } from '../../domains/devs-soa-wrapper/soap/fault.js';
import { wsdlOf } from '../../domains/devs-soa-wrapper/soap/wsdl.js';
import { uploadFor } from '../../domains/devs-soa-wrapper/upload.js';
import { Results } from '../../gateway/run/results.js';
import { signIn } from '../../gateway/server/client/framework-client.js';
import { basic, type Credential } from '../../schemas/credentials.js';
import { InputError, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import type { Time } from '../../schemas/time.js';
import { reportText, warningsOf } from '../print/soa.js';
import { interruption, printable } from '../terminal.js';

const DEFAULT_SERVER = 'http://127.0.0.1:8080';

interface Options {
  server?: string[];
  coordinator?: string;
  assign?: string[];
  param?: string[];
  file?: string[];
  package?: string;
  until?: Time;
  iterations?: number;
  seed?: number;
  realtime?: number;
  components?: boolean;
  out?: string;
  wsdl?: string;
  user?: string;
  credentials?: Credential[];
}

function pairsOf(flag: string, form: string, texts: readonly string[] = []): [string, string][] {
  return texts.map((text) => {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
    if (name === undefined) throw new InputError(`${flag} takes ${form}, not ${quote(text)}.`);
    return [name, value];
  });
}

function serverNamed(text: string): string {
  const address = /^\w+:\/\//.test(text) ? text : `http://${text}`;
  checkEndpoint(address, (message) => new InputError(`the server ${message}`));
  return address.replace(/(\/cdpp|\/devssoa(\/\w+)?)?\/*$/, '');
}

function printWsdl(name: string, server: string): number {
  const service = SERVICE_NAMES.find((known) => known.toLowerCase() === name.toLowerCase());
  if (!service) throw new InputError(`there is no service ${quote(name)}. ${suggest(name, SERVICE_NAMES)}`);
  console.log(wsdlOf(service, endpointOf(server, service)));
  return 0;
}

function keepEvents({ event }: Report, results: Results): void {
  for (const { to, toPort, ...rest } of event) results.record(to ? { ...rest, to, toPort } : rest);
}

/** The paper's three steps: upload, compile and simulate. */
async function run(main: Service<'MainService'>, upload: Upload, servers: string[], options: Options): Promise<void> {
  const { until, iterations, seed, realtime: factor, out } = options;
  const assignment = pairsOf('--assign', 'COMPONENT=SERVER', options.assign).map(([component, server]) => ({
    component,
    // A number picks from the list.
    server: /^\d+$/.test(server) ? servers[Number(server) - 1] : serverNamed(server),
  }));
  if (assignment.some(({ server }) => !server))
    throw new InputError(`a number in --assign is a place in --server, from 1 to ${servers.length}.`);
  const param = pairsOf('--param', 'NAME=VALUE', options.param).map(([name, value]) => ({ name, value }));
  const model = { package: options.package ?? upload.model, model: upload.model, param };
  const server = options.components ? [] : [...servers, ...assignment.map((one) => one.server)];
  await main.upload({ package: model.package, file: upload.files, server });
  await main.compile({ package: model.package, file: [], server });
  if (options.components) return console.log(printable((await main.getTopComponentNames(model)).name.join('\n')));

  const results = new Results(out);
  results.open();
  try {
    const common = { ...model, assignment, server: servers, seed };
    const isAssigned = assignment.length > 0;
    const report =
      factor !== undefined && until !== undefined
        ? await main[isAssigned ? 'simulateAssocRT' : 'simulateRT']({ ...common, until, factor })
        : await main[isAssigned ? 'simulateAssoc' : 'simulate']({ ...common, until, iterations });
    keepEvents(report, results);
    console.log(printable(reportText(report, out !== undefined)));
    for (const warning of warningsOf(report)) console.error(`warning: ${warning}`);
  } finally {
    results.close();
  }
}

export async function main(model: string | undefined, options: Options): Promise<number> {
  const given = options.server ?? [options.coordinator ?? process.env.RISE_SERVER ?? DEFAULT_SERVER];
  const servers = given.map(serverNamed);
  const coordinator = options.coordinator === undefined ? servers[0] : serverNamed(options.coordinator);
  if (options.wsdl !== undefined) return printWsdl(options.wsdl, coordinator);
  if (model === undefined) throw new InputError('name a model, as in "rise soa gpt.ts --until 60s".');
  if (options.realtime !== undefined && options.until === undefined)
    throw new InputError('a run in real time needs --until.');
  const upload = uploadFor(model, options.file);
  const { user, password } = await signIn({ ...options, server: coordinator });
  const authorization = basic(user, password);
  const client = new SoapClient('MainService', endpointOf(coordinator, 'MainService'), {
    name: coordinator,
    authorization,
  });
  const signal = interruption();
  // The coordinator ends a run whose caller hangs up.
  signal.addEventListener('abort', () => client.disconnect());
  try {
    await run(client.service, upload, servers, options);
    return 0;
  } catch (error) {
    if (signal.aborted) return 130;
    if (!(error instanceof SoapFault && error.code.startsWith('Client'))) throw error;
    const problems = error.problems.map((problem) => ({
      ...problem,
      file: problem.file && path.relative('.', path.join(upload.root, problem.file)),
    }));
    throw new InputError(problems.length > 0 ? problems : error.message);
  } finally {
    client.disconnect();
  }
}
