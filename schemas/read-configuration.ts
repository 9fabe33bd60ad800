import type * as z from 'zod';
import type { Configuration, Link } from './configuration.js';
import { configurationShape, domainShape, type drawLogShape, type partitioningShape } from './configuration-shape.js';
import { linkValuesOf } from './conversions/link-shape.js';
import { type DomainSpec, type DrawLogSpec, fieldOf, type PartitionSpec, type TypeAttributes } from './domain-spec.js';
import { InputError, type Problem, quote } from './problems.js';
import { formatTime } from './time.js';
import { decodeXml, readXml } from './xml.js';
import { readElement } from './xml-shape.js';

type Document = z.output<ReturnType<typeof configurationShape>>;

export interface ConfigurationSource {
  /** The name to give in messages. */
  file?: string;
  /** The folder that paths are relative to. */
  folder?: string;
  /** The encoding that HTTP declared. */
  charset?: string;
  /** Needed only to start the domains: without it, their specs lack the attributes of their types. */
  types?: TypeAttributes;
}

function partitionsOf(element: z.output<typeof partitioningShape> | undefined): PartitionSpec[] | undefined {
  const shares = [...(element?.Servers?.Server ?? []), ...(element?.Partitions?.Partition ?? [])];
  const texts = (items: (typeof shares)[number]['ZONE']): PartitionSpec['zones'] =>
    items.map((item) => ({ text: item['#text'], line: item['#line'] }));
  if (shares.length === 0) return undefined;
  return shares.map((share) => ({
    ip: share['@IP'],
    port: share['@PORT'],
    models: texts(share.MODEL),
    zones: texts(share.ZONE),
    line: share['#line'],
  }));
}

const drawLogOf = (element: z.output<typeof drawLogShape> | undefined): DrawLogSpec | undefined =>
  element && {
    coupledModel: element.CoupledModel,
    width: element.Width,
    precision: element.Precision,
    notPrintZero: element.NotPrintZero,
    timeInterval: element.TimeInterval === undefined ? undefined : formatTime(element.TimeInterval),
    neighborPort: element.NeighborPort,
    line: element['#line'],
  };

function specOf(element: z.output<typeof domainShape>, folder: string, problems: Problem[]): DomainSpec {
  const params = new Map<string, string>();
  for (const { '@Name': name, '#text': value, '#line': line } of element.Param) {
    if (params.has(name)) problems.push({ line, message: `the parameter ${quote(name)} is given twice. Keep one.` });
    params.set(name, value);
  }
  const line = element['#line'];
  if (element.DCDpp && element['@Partitions']) {
    problems.push({ line, message: '<Domain> has both Partitions and <DCDpp>. Keep one.' });
  }
  const attributes = Object.entries(element)
    .filter(([key]) => !(key in domainShape.shape))
    .map(([key, value]) => [fieldOf(key.slice('@'.length)), value]);
  return {
    uri: element['@URI'],
    type: element['@Type'] ?? '',
    folder,
    ...Object.fromEntries(attributes),
    scope: element['@Scope'],
    server: element['@Server'],
    process: element['@Process'],
    params: Object.fromEntries(params),
    partitions: partitionsOf(element.DCDpp) ?? element['@Partitions'],
    drawLog: drawLogOf(element.DrawLog),
    line,
  };
}

/** A RISE server's own form of configuration, whose `<Files>` list one CD++ model, is a run of one domain. */
function specOfFiles({ Files }: Document, folder: string): DomainSpec[] {
  const first = (type: string) => Files?.File.find((file) => file['@ftype'].toLowerCase() === type);
  const model = first('ma');
  if (!model) return [];
  const uri = model['#text'].replace(/^.*[\\/]|\.ma$/gi, '');
  const events = first('ev')?.['#text'];
  const sources = Files?.File.filter((file) => /^(src|hdr)$/i.test(file['@ftype'])).map((file) => file['#text']) ?? [];
  const spec = { uri, type: 'DCDpp', folder, model: model['#text'], events, params: {}, line: model['#line'] };
  return [sources.length > 0 ? { ...spec, sources } : spec];
}

/** Hands the document's own CD++ settings to the CD++ domain that they must mean. */
function applyCdppSettings(document: Document, domains: DomainSpec[], problems: Problem[]): void {
  const candidates = domains.filter((domain) => /^(dcdpp|lopez)$/i.test(domain.type));
  if (document.Options?.OnlyYMsgOP) for (const domain of candidates) domain.log ??= 'Y';
  const setting = document.DCDpp ?? document.DrawLog;
  if (!setting || domains.length === 0) return;
  if (candidates.length === 1) {
    candidates[0].partitions ??= partitionsOf(document.DCDpp);
    candidates[0].drawLog ??= drawLogOf(document.DrawLog);
    return;
  }
  const name = document.DCDpp ? 'DCDpp' : 'DrawLog';
  const message = `<${name}> stands for the one CD++ domain, but there are ${candidates.length}. Move it into its <Domain>.`;
  problems.push({ line: setting['#line'], message });
}

function configurationOf(document: Document, folder: string, problems: Problem[]): Configuration {
  const { Options, RISE } = document;
  const optimistic = RISE?.['@Type'] === 'O';
  if (optimistic && RISE['@Profile'] === 'plain') {
    const message = 'Type="O" needs the exact profile. Remove Profile="plain", or use Type="C".';
    problems.push({ line: RISE['#line'], message });
  }
  const links = (RISE?.Domains.Links?.Link ?? []).map((link): Link => {
    const [from, to] = [link.From, link.TO].map(({ URI, Port }) => ({
      uri: URI,
      port: Port['#text'],
      line: Port['#line'],
    }));
    return { from, to, delay: link['@Delay'], line: link['#line'], ...linkValuesOf(link) };
  });
  const declared = RISE?.Domains.Domain.map((domain) => specOf(domain, folder, problems)) ?? [];
  const models = declared.length > 0 ? declared : specOfFiles(document, folder);
  applyCdppSettings(document, models, problems);
  return {
    domains: RISE ? declared : models,
    ...(RISE && models !== declared && models.length > 0 && { listed: models[0] }),
    links,
    main: RISE?.Domains.Main?.URI['#text'],
    mainLine: RISE?.Domains.Main?.URI['#line'],
    self: RISE?.Domains.Self?.URI,
    end: Options?.TimeOp,
    profile: RISE?.['@Profile'],
    ...(optimistic && { optimistic }),
    seed: Options?.Seed,
    maxSteps: Options?.MaxSteps,
  };
}

/** Reads as much as it can, and lists every mistake in the document's form. */
export function readConfiguration(
  bytes: Uint8Array,
  { file, folder = '.', charset, types }: ConfigurationSource = {},
): { configuration: Configuration; problems: Problem[] } {
  const problems: Problem[] = [];
  let configuration: Configuration = { domains: [], links: [] };
  try {
    const { text, guessed } = decodeXml(bytes, charset);
    if (guessed) {
      const line = text.slice(0, text.search(/[^\t-~]/)).split('\n').length;
      const message = 'the file is not UTF-8 and declares no other encoding, so it was read as Windows-1252.';
      problems.push({ line, message, warning: true });
    }
    const root = readXml(text);
    if (root.name.toLowerCase() !== 'configframework') {
      const message = `the root element is <${root.name}>. Put everything inside <ConfigFramework>.`;
      throw new InputError([{ line: root.line, message }]);
    }
    const document = readElement(root, configurationShape(types), problems);
    if (document) configuration = configurationOf(document, folder, problems);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    problems.push(...error.problems);
  }
  for (const holder of [configuration, ...configuration.domains, ...problems]) holder.file = file;
  return { configuration, problems };
}
