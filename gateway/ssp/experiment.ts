// The times of a run. SSP gives a start and a stop, but no step.
import { quote } from '../../schemas/problems.js';
import { fromSeconds, type Time } from '../../schemas/time.js';
import type { XmlElement } from '../../schemas/xml.js';
import type { PackageFile } from './package-file.js';
import { mistake, type Place } from './places.js';
import { DESCRIPTION_ROOT } from './read-system.js';
import { attributeOf, below } from './shapes.js';
import type { Component } from './system.js';

const OSP = 'com.opensimulationplatform';

export interface Experiment {
  /** The FMUs' own time at time zero of the run. */
  start: Time;
  /** In the run's time. */
  end?: Time;
  steps: Map<Component, Time>;
}

function timeIn(xml: XmlElement | undefined, name: string, file: string): Time | undefined {
  const text = attributeOf(xml, name);
  if (text === undefined) return undefined;
  const seconds = text.trim() === '' ? Number.NaN : Number(text);
  if (seconds >= 0 && Number.isFinite(seconds)) return fromSeconds(seconds);
  throw mistake({ file, line: xml?.line }, `${name}=${quote(text)} is not supported. Give seconds, from 0 up.`);
}

/** An element in an annotation of the Open Simulation Platform. */
const annotated = (xml: XmlElement, ...names: string[]): XmlElement | undefined =>
  below(xml, 'Annotations', 'Annotation')
    .filter((annotation) => attributeOf(annotation, 'type') === OSP)
    .flatMap((annotation) => below(annotation, ...names))[0];

/** As in libcosim, a hint is rounded down to a whole number of base steps. */
function hintedStep({ xml, place }: Component, base: Time | undefined): Time | undefined {
  const hint = timeIn(annotated(xml, 'StepSizeHint'), 'value', place.file);
  if (!base || !hint) return base || hint;
  return hint > base ? hint - (hint % base) : base;
}

function stepsOf(components: readonly Component[], base: Time | undefined, place: Place): Map<Component, Time> {
  const stated = components.map((component) => {
    const { stepSize } = component.fmu;
    return hintedStep(component, base) || (stepSize > 0 && Number.isFinite(stepSize) ? fromSeconds(stepSize) : 0n);
  });
  const [shortest] = stated.filter(Boolean).sort((a, b) => Number(a - b));
  if (!shortest)
    throw mistake(place, 'neither the system nor its FMUs state a step size. Give one, as in --step 10ms.');
  return new Map(components.map((component, index) => [component, stated[index] || shortest]));
}

/** A `step` that is given holds for every component. */
export function experimentOf(file: PackageFile, components: readonly Component[], step?: Time): Experiment {
  const root = file.xml(DESCRIPTION_ROOT);
  const [xml] = below(root, 'DefaultExperiment');
  const place = { file: file.label, line: (xml ?? root).line };
  const start = timeIn(xml, 'startTime', file.label) ?? 0n;
  const stop = timeIn(xml, 'stopTime', file.label);
  if (stop !== undefined && stop < start) throw mistake(place, 'the stopTime is before the startTime.');
  const end = stop === undefined ? undefined : stop - start;
  if (step) return { start, end, steps: new Map(components.map((component) => [component, step])) };
  const base = timeIn(xml && annotated(xml, 'Algorithm', 'FixedStepAlgorithm'), 'baseStepSize', file.label);
  return { start, end, steps: stepsOf(components, base, place) };
}
