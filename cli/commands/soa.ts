import { checkEndpoint } from '../../domains/devs-soa-wrapper/remote-type.js';
import {
  contractOf,
  endpointOf,
  SERVICE_NAMES,
  type SimulationReport,
} from '../../domains/devs-soa-wrapper/soap/contract.js';
import { runOnServers, topComponentsOf } from '../../domains/devs-soa-wrapper/standalone/run-on-servers.js';
import { uploadFor } from '../../domains/devs-soa-wrapper/upload.js';
import { wsdlOf } from '../../domains/kit/soap/wsdl.js';
import { basic, type Credential } from '../../schemas/credentials.js';
import { InputError, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import type { Time } from '../../schemas/time.js';
import { EXIT_STATUS } from '../exit-status.js';
import { pairsOf } from '../pairs.js';
import { reportText, warningsOf } from '../print/soa.js';
import { signIn } from '../sign-in.js';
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

function serverNamed(text: string): string {
  const address = /^\w+:\/\//.test(text) ? text : `http://${text}`;
  checkEndpoint(address, (message) => new InputError(`the server ${message}`));
  return address.replace(/(\/cdpp|\/devssoa(\/\w+)?)?\/*$/, '');
}

function printWsdl(name: string, server: string): number {
  const service = SERVICE_NAMES.find((known) => known.toLowerCase() === name.toLowerCase());
  if (!service) throw new InputError(`there is no service ${quote(name)}. ${suggest(name, SERVICE_NAMES)}`);
  console.log(wsdlOf(contractOf(service), endpointOf(server, service)));
  return 0;
}

function assignmentOf(texts: string[] | undefined, servers: string[]): SimulationReport['assignment'] {
  const assignment = pairsOf('--assign', 'COMPONENT=SERVER', texts).map(([component, server]) => ({
    component,
    // A number picks from the list.
    server: /^\d+$/.test(server) ? servers[Number(server) - 1] : serverNamed(server),
  }));
  if (assignment.some(({ server }) => !server))
    throw new InputError(`a number in --assign is a place in --server, from 1 to ${servers.length}.`);
  return assignment;
}

function printReport(report: SimulationReport, isKept: boolean): void {
  console.log(printable(reportText(report, isKept)));
  for (const warning of warningsOf(report)) console.error(`warning: ${warning}`);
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
  const assignment = assignmentOf(options.assign, servers);
  const params = pairsOf('--param', 'NAME=VALUE', options.param).map(([name, value]) => ({ name, value }));
  const signal = interruption();
  const onServer = { coordinator, authorization, upload, packageName: options.package, params, signal };
  const onReport = (report: SimulationReport): void => printReport(report, options.out !== undefined);
  try {
    if (options.components) console.log(printable((await topComponentsOf(onServer)).join('\n')));
    else await runOnServers(onServer, { ...options, servers, assignment, onReport });
    return 0;
  } catch (error) {
    if (signal.aborted) return EXIT_STATUS.ABORTED;
    throw error;
  }
}
