import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { quote } from 'shlex';
import { formatTime, parseTime, SECOND, type Time, toSeconds } from '../../schemas/time.js';
import type { RunMeasurements, RunToMeasure } from '../gateway-run.js';
import { inProject, inScratchFolder, outputOfScript } from '../programs.js';
import { checkDeliveries, type Delivery, type Relay, type Workload } from '../workloads.js';
import { type Contestant, warmUpOf } from './contestant.js';
import { PYTHON } from './python.js';

export const paramsOf = ({ increment, sends, targets }: Relay): Record<string, string> => ({
  increment: String(increment),
  sends,
  isLinked: String(targets.length > 0),
});

export const escaped = (text: string): string => text.replace(/[&<"]/g, (character) => `&#${character.charCodeAt(0)};`);

/** The attributes of a `<Domain>` for a file of bench/models. */
export const devsModel = (file: string): string => `Type="DEVSSOA" Model="${escaped(inProject('bench/models', file))}"`;

export const programModel = (...command: string[]): string =>
  `Type="process" Command="${escaped(command.map(quote).join(' '))}"`;

/** For a file of bench/python. */
export const pythonModel = (type: string, model: string): string =>
  `Type="${type}" Model="${escaped(inProject('bench/python', model))}" Python="${escaped(PYTHON)}"`;

export function domainXml(uri: string, model: string, params: Record<string, string>): string {
  const elements = Object.entries(params).map(([name, value]) => `<Param Name="${name}">${value}</Param>`);
  return `<Domain URI="${uri}" ${model}>${elements.join('')}</Domain>`;
}

export const linkXml = (from: string, to: string, conversions = ''): string =>
  `<Link Delay="00:00:01:000"><From><Port>out</Port><URI>${from}</URI></From><TO><Port>in</Port><URI>${to}</URI></TO>${conversions}</Link>`;

interface GeneratedConfiguration {
  domains: string[];
  links: string[];
  steps: number;
  /** By default, a second. */
  stepLength?: Time;
  type?: 'C' | 'O';
}

export interface GeneratedRun extends GeneratedConfiguration, Omit<RunToMeasure, 'configuration'> {}

/** Returns the file's path. */
export function writeConfiguration(folder: string, generated: GeneratedConfiguration): string {
  const { domains, links, steps, stepLength = SECOND, type = 'C' } = generated;
  const configuration = path.join(folder, 'run.xml');
  const lines = [
    `<ConfigFramework><Options><TimeOp>${formatTime(BigInt(steps) * stepLength)}</TimeOp></Options>`,
    `<RISE Version="1.0" Type="${type}"><Domains>`,
    ...domains,
    `<Links>${links.join('\n')}</Links>`,
    '</Domains></RISE></ConfigFramework>',
  ];
  writeFileSync(configuration, lines.join('\n'));
  return configuration;
}

/** Leaves the configuration and the results in `folder`. */
export async function runGateway(folder: string, run: GeneratedRun): Promise<RunMeasurements> {
  const { options, marks, collect } = run;
  const configuration = writeConfiguration(folder, run);
  const toMeasure: RunToMeasure = { configuration, options: { ...options, out: folder }, marks, collect };
  return JSON.parse(await outputOfScript('gateway-run.ts', [JSON.stringify(toMeasure)]));
}

export function* deliveriesIn(folder: string): Generator<Delivery> {
  const rows = readFileSync(path.join(folder, 'events.csv'), 'utf8').split('\n').slice(1, -1);
  // A domain that is already up goes by an address that ends in its name.
  const nameOf = (uri: string): string => uri.slice(uri.lastIndexOf('/') + 1);
  for (const row of rows) {
    const [time, , from, , to, , value] = row.split(',');
    yield { step: toSeconds(parseTime(time) ?? -SECOND), from: nameOf(from), to: nameOf(to), value };
  }
}

export interface GatewaySetup extends Omit<RunToMeasure['options'], 'out'> {
  /** By default, models/relay.ts. */
  model?: string;
  /** For relays that are already up. */
  addressOf?(name: string): string;
}

export function gatewayContestant(name: string, { model, addressOf, ...options }: GatewaySetup = {}): Contestant {
  const uriOf = addressOf ?? ((relay: string): string => relay);
  const domainOf = (relay: Relay): string => domainXml(relay.name, model ?? devsModel('relay.ts'), paramsOf(relay));
  return {
    name,
    run: (workload: Workload, steps) =>
      inScratchFolder(async (folder) => {
        const { relays, scale } = workload;
        const conversions = scale && `<Scale Factor="${scale.factor}" Offset="${scale.offset}"/>`;
        const warmUp = warmUpOf(workload, steps);
        const { summary, readings } = await runGateway(folder, {
          domains: addressOf ? [] : relays.map(domainOf),
          links: relays.flatMap((from) => from.targets.map((to) => linkXml(uriOf(from.name), uriOf(to), conversions))),
          steps,
          options,
          marks: [warmUp, steps],
        });
        checkDeliveries(name, workload, steps, deliveriesIn(folder));
        const seconds = warmUp > 0 ? readings[1].seconds - readings[0].seconds : summary.seconds;
        return { steps: steps - warmUp, seconds, requestsPerStep: summary.requests / steps };
      }),
  };
}
