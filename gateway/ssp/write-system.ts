// Writes a flattened system as a configuration that a person can go on editing.
import path from 'node:path';
import { join } from 'shlex';
import type { LinkEnd } from '../../schemas/configuration.js';
import { SECOND, type Time } from '../../schemas/time.js';
import { element, writeXml, type XmlNode } from '../../schemas/xml.js';
import type { FlatStep } from './chains.js';
import type { Experiment } from './experiment.js';
import type { Border, FlatLink, FlatSystem } from './flatten.js';
import type { Fmu } from './fmu.js';
import type { Place } from './places.js';
import type { Component } from './system.js';

const FMU_FOLDER = 'fmus';

export interface WrittenSystem {
  text: string;
  /** What each line of the text was made from. The first line is at index 0. */
  origins: (Place | undefined)[];
  /** The path that the text gives each FMU. */
  models: Map<Fmu, string>;
}

class Lines {
  readonly texts: string[] = [];
  readonly origins: (Place | undefined)[] = [];
  private depth = 0;
  private place?: Place;

  add(text: string, place = this.place): void {
    for (const line of ('  '.repeat(this.depth) + text).split('\n')) {
      this.texts.push(line);
      this.origins.push(place);
    }
  }

  /** `node` is an element without children, and `fill` adds them. */
  within(node: XmlNode, fill: () => void, place?: Place): void {
    this.place = place;
    this.add(writeXml(node).replace(/\/>$/, '>'));
    this.depth++;
    fill();
    this.depth--;
    this.add(`</${node.name}>`);
    this.place = undefined;
  }
}

const secondsText = (time: Time): string =>
  `${`${time / SECOND}.${String(time % SECOND).padStart(9, '0')}`.replace(/\.?0*$/, '')}s`;

/** For a comment or a <Doc>, whatever characters it has. */
const harmless = (text: string): string => text.replace(/[\p{C}<>&]|-(?=-)/gu, '_');

const comment = (text: string | undefined): string => (text ? ` <!-- ${harmless(text)} -->` : '');

function modelsOf(components: readonly Component[]): Map<Fmu, string> {
  const models = new Map<Fmu, string>();
  const taken = new Set<string>();
  for (const fmu of new Set(components.map(({ fmu }) => fmu))) {
    const stem = path.posix
      .parse(fmu.file.name)
      .name.replace(/[^\w-]+/g, '_')
      .slice(0, 100);
    let name = stem;
    for (let count = 2; taken.has(name.toLowerCase()); count++) name = `${stem}-${count}`;
    taken.add(name.toLowerCase());
    models.set(fmu, `${FMU_FOLDER}/${name}.fmu`);
  }
  return models;
}

/** Linked FMUs exchange values at every step, which is far cheaper within a process. Others can use further cores. */
function processesOf(components: readonly Component[], links: readonly FlatLink[]): Map<string, string> {
  const groups = new Map(components.filter(({ fmu }) => fmu.mayShareProcess).map(({ uri }) => [uri, [uri]]));
  for (const { from, to } of links) {
    const [first, second] = [groups.get(from.uri), groups.get(to.uri)];
    if (!first || !second || first === second) continue;
    first.push(...second);
    for (const uri of second) groups.set(uri, first);
  }
  const shared = [...new Set(groups.values())].filter((group) => group.length > 1);
  return new Map(shared.flatMap((group, index) => group.map((uri) => [uri, `fmus-${index + 1}`] as const)));
}

function addStep(lines: Lines, { conversion, note }: FlatStep): void {
  const node =
    conversion.kind === 'scale'
      ? element('Scale', [], { Factor: conversion.factor, Offset: conversion.offset || undefined })
      : element(
          'Map',
          conversion.entries.map(({ from, to }) => element('Entry', [], { From: from, To: to })),
        );
  lines.add(writeXml(node) + comment(note));
}

function addBorder(lines: Lines, { uri, connectors }: Border): void {
  if (connectors.size === 0) return;
  const node = element('Domain', [], { URI: uri, Type: 'relay', Ports: join([...connectors].map(({ path }) => path)) });
  const units = [...connectors].flatMap(({ path, unit }) => (unit ? `${path} in ${unit.name}` : []));
  lines.add(writeXml(node) + comment(units.join(', ')));
}

function addLink(lines: Lines, { from, to, steps, overridesUnits, place }: FlatLink): void {
  const addEnd = (name: string, { port, uri }: LinkEnd): void =>
    lines.add(writeXml(element(name, [element('Port', port), element('URI', uri)])));
  const fill = (): void => {
    addEnd('From', from);
    addEnd('TO', to);
    for (const step of steps) addStep(lines, step);
  };
  lines.within(element('Link', [], { ConvertUnits: overridesUnits ? false : undefined }), fill, place);
}

export function writeSystem(source: string, flat: FlatSystem, { start, end, steps }: Experiment): WrittenSystem {
  const components = [...flat.params.keys()];
  const models = modelsOf(components);
  const processes = processesOf(components, flat.links);
  const lines = new Lines();

  function addDomain(component: Component): void {
    const { uri, fmu, implementation, place } = component;
    const node = element('Domain', [], {
      URI: uri,
      Type: 'fmu',
      Model: models.get(fmu),
      Step: secondsText(steps.get(component) ?? 0n),
      StartTime: start > 0n || fmu.startTime !== 0 ? secondsText(start) : undefined,
      Interface: implementation === 'any' ? undefined : implementation,
      Process: processes.get(uri),
    });
    const params = flat.params.get(component) ?? [];
    const fill = (): void => {
      for (const { name, text, place } of params) lines.add(writeXml(element('Param', text, { Name: name })), place);
    };
    if (params.length > 0) lines.within(node, fill, place);
    else lines.add(writeXml(node), place);
  }

  function addDomains(): void {
    addBorder(lines, flat.inputs);
    for (const component of components) addDomain(component);
    addBorder(lines, flat.outputs);
    lines.within(element('Links'), () => {
      for (const link of flat.links) addLink(lines, link);
    });
  }

  lines.add('<?xml version="1.0" encoding="UTF-8"?>');
  lines.within(element('ConfigFramework'), () => {
    lines.add(`<Doc>Translated from ${harmless(path.basename(source))}.</Doc>`);
    if (end !== undefined) lines.add(writeXml(element('Options', [element('TimeOp', secondsText(end))])));
    lines.within(element('RISE', [], { Version: '1.0', Type: 'C' }), () =>
      lines.within(element('Domains'), addDomains),
    );
  });
  return { text: `${lines.texts.join('\n')}\n`, origins: lines.origins, models };
}
