// The attributes of Type="fmu", and the form in which its adapter takes them.
import { ARCHIVE_LIMITS } from '../../schemas/archive-limits.js';
import type { AttributeShapes, DomainSpec } from '../../schemas/domain-spec.js';
import { formatTime, parseTime } from '../../schemas/time.js';
import { booleanShape, choice, durationShape, lengthShape, parsed } from '../../schemas/xml-shape.js';

const toleranceShape = parsed('a number between 0 and 1, as in 1e-6', (text) =>
  Number(text) > 0 && Number(text) < 1 ? Number(text) : undefined,
);

export const FMU_ATTRIBUTES: AttributeShapes = {
  Step: lengthShape,
  StartTime: durationShape.transform(formatTime),
  Interface: choice('CoSimulation', 'ModelExchange'),
  Solver: choice('CVODE', 'Euler'),
  SolverStep: lengthShape,
  Tolerance: toleranceShape,
  Send: choice('all', 'changes'),
  EventMode: booleanShape,
};

/** A time in its written form, as the adapters take it. */
export const nanoseconds = (written: unknown): string | undefined =>
  typeof written === 'string' ? parseTime(written)?.toString() : undefined;

export const fmuSettings = (spec: DomainSpec): object => ({
  startTime: nanoseconds(spec.startTime),
  interface: spec.interface,
  solver: spec.solver,
  solverStep: nanoseconds(spec.solverStep),
  tolerance: spec.tolerance,
  send: spec.send,
  eventMode: spec.eventMode,
  awaited: spec.awaited,
  limits: ARCHIVE_LIMITS,
});
