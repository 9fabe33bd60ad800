// Checks the conversions of links against the units that their ports declare, and makes them ready to apply.
import { portKey } from '../check-configuration.js';
import type { Link, LinkEnd } from '../configuration.js';
import type { Ports, Unit } from '../domain-spec.js';
import { type Problem, quote } from '../problems.js';
import { type Conversion, describeConversion, linkValuesShape } from './conversion.js';
import { type Convert, entryKey, inOrder, mapping, picking, scaling, wrapping } from './convert.js';
import type { Linear } from './linear.js';
import { AmbiguousUnit, between, dimensionOf, UnknownUnit } from './measure.js';
import { isEqual, ONE, ratioOf, ZERO } from './ratio.js';
import { areAlike, measureOf } from './unit-meaning.js';

/** A link whose `conversions` include the one between the units that its ports declare. */
export interface PreparedLink extends Link {
  /** Applies them. It is absent if there are none. */
  convert?: Convert;
}

type PortsOf = (uri: string) => Ports | undefined;

/** A mistake in a link. The message continues a sentence about it. */
class LinkMistake extends Error {}

export const describeLink = ({ from, to }: Link): string =>
  `the link from ${quote(from.port)} of ${quote(from.uri)} to ${quote(to.port)} of ${quote(to.uri)}`;

async function linearBetween(from: Unit, to: Unit, advice: string): Promise<Linear> {
  const [source, target] = [await measureOf(from), await measureOf(to)];
  if (dimensionOf(source) === dimensionOf(target))
    return between(source, target, from.relative ?? to.relative ?? false);
  const dimensions = `in base units they are ${dimensionOf(source)} and ${dimensionOf(target)}`;
  const hint = [from, to].some(({ name }) => /^[CF]$/.test(name)) ? ' Temperatures are written degC and degF.' : '';
  throw new LinkMistake(`cannot convert ${quote(from.name)} to ${quote(to.name)}: ${dimensions}.${hint} ${advice}`);
}

async function stepOf(conversion: Conversion): Promise<Convert> {
  switch (conversion.kind) {
    case 'pick':
      return picking(conversion.field);
    case 'units':
      return scaling(await linearBetween({ name: conversion.from }, { name: conversion.to }, 'Correct its <Units>.'));
    case 'scale':
      return scaling({ factor: ratioOf(conversion.factor ?? 1), offset: ratioOf(conversion.offset ?? 0) });
    case 'map': {
      const keys = new Set<string>();
      for (const { from } of conversion.entries) {
        if (keys.has(entryKey(from))) throw new LinkMistake(`has a second <Entry> for ${quote(from)}. Keep one.`);
        keys.add(entryKey(from));
      }
      return mapping(conversion.entries);
    }
    case 'wrap':
      return wrapping(conversion.field);
  }
}

function declaredUnit({ uri, port }: LinkEnd, portsOf: PortsOf): Unit | undefined {
  const ports = portsOf(uri);
  const key = portKey(ports, port);
  const unit = ports?.units && Object.hasOwn(ports.units, key) ? ports.units[key] : undefined;
  return unit?.name || unit?.base ? unit : undefined;
}

/** The conversion between the units that a link's ports declare, if it needs one. */
async function declaredStep(
  link: Link,
  portsOf: PortsOf,
  warn: (message: string) => void,
): Promise<{ conversion: Conversion; step: Convert } | undefined> {
  if (link.convertUnits === false || link.conversions?.some(({ kind }) => kind === 'units')) return undefined;
  const [from, to] = [declaredUnit(link.from, portsOf), declaredUnit(link.to, portsOf)];
  if (!from || !to || areAlike(from, to)) return undefined;
  try {
    const linear = await linearBetween(
      from,
      to,
      'Link other ports, or give the link a <Units> or ConvertUnits="false".',
    );
    if (isEqual(linear.factor, ONE) && isEqual(linear.offset, ZERO)) return undefined;
    return { conversion: { kind: 'units', from: from.name, to: to.name }, step: scaling(linear) };
  } catch (error) {
    if (!(error instanceof UnknownUnit)) throw error;
    const advice = 'Give the link a <Units>, or ConvertUnits="false" and perhaps a <Scale>.';
    const what = `convert ${quote(from.name)} to ${quote(to.name)}, since ${error.message} ${advice}`;
    if (error instanceof AmbiguousUnit) throw new LinkMistake(`cannot ${what}`);
    warn(`does not ${what}`);
    return undefined;
  }
}

/** A link that is made in code has not been through the reader of configurations. */
function checkForm(link: Link): void {
  if (link.conversions === undefined && link.initial === undefined && link.convertUnits === undefined) return;
  const issue = linkValuesShape.safeParse(link).error?.issues[0];
  if (issue) throw new LinkMistake(`has a mistake in ${issue.path.join('.')}: ${issue.message}.`);
}

async function prepare(link: Link, portsOf: PortsOf, warn: (message: string) => void): Promise<PreparedLink> {
  checkForm(link);
  const conversions = [...(link.conversions ?? [])];
  const steps: Convert[] = [];
  for (const conversion of conversions) {
    steps.push(
      await stepOf(conversion).catch((error) => {
        if (!(error instanceof UnknownUnit)) throw error;
        throw new LinkMistake(`cannot convert ${describeConversion(conversion)}, since ${error.message}`);
      }),
    );
  }
  const declared = await declaredStep(link, portsOf, warn);
  if (declared) {
    // Declared units come first, but a number must have been picked before it can be converted.
    const place = conversions.findLastIndex(({ kind }) => kind === 'pick') + 1;
    conversions.splice(place, 0, declared.conversion);
    steps.splice(place, 0, declared.step);
  }
  return steps.length === 0 ? link : { ...link, conversions, convert: inOrder(steps) };
}

/** A link with an error among the `problems` is left out. */
export async function prepareLinks(
  given: readonly Link[],
  portsOf: PortsOf,
  file?: string,
): Promise<{ links: PreparedLink[]; problems: Problem[] }> {
  const links: PreparedLink[] = [];
  const problems: Problem[] = [];
  for (const link of given) {
    const problemOf = (what: string): Problem => ({ file, line: link.line, message: `${describeLink(link)} ${what}` });
    try {
      links.push(await prepare(link, portsOf, (what) => problems.push({ ...problemOf(what), warning: true })));
    } catch (error) {
      if (!(error instanceof LinkMistake)) throw error;
      problems.push(problemOf(error.message));
    }
  }
  return { links, problems };
}
