import type { Place } from '../files/findings.js';
import type { Rule } from '../rules/tree.js';
import type { Position, Shape } from './shape.js';
import type { Tuples } from './tuples.js';

/** A section of rules. The first true one is used. */
export interface Behavior {
  name: string;
  place: Place;
  rules: Rule[];
}

/** What decides where a space's values are stored. */
export interface Geometry {
  shape: Shape;
  wrapped: boolean;
  /** Offsets, each once. The origin is among them. */
  neighbors: Position[];
}

/** A cell space as its model file gives it. Cells are given by their number in `shape`. */
export interface SpaceDefinition extends Geometry {
  name: string;
  inertial: boolean;
  /** What a cell shows its neighbours: `out`, then the `neighborPorts`. */
  ports: string[];
  variables: string[];
  behaviors: Behavior[];
  /** The behaviour of each cell. Without zones, all have the first. */
  zones?: Uint16Array;
  /** The behaviour for input on a cell's port, by `portKey`. */
  inputBehaviors: Map<string, number>;
  /** The behaviour for any other input: the value becomes the result. */
  defaultInputBehavior: number;
  /** One for each cell, for all its ports. */
  initialValues: Float64Array;
  initialVariables: number[];
  /** The cells whose variables start otherwise. */
  cellVariables: Map<number, number[]>;
  tuples: Tuples;
  usesTuples: boolean;
}

/** The name by which links and logs know one of `ports`. */
export const outputPortName = ({ ports }: SpaceDefinition, port: number): string =>
  port === 0 ? 'out' : `out_${ports[port]}`;
