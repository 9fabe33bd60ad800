// What a SOAP service is made from: its WSDL, its readers and its writers all follow from its contract.
import { count, type Field, type Fields, many, optional, prose, record, type Values } from './fields.js';

export interface Operation<In extends Fields = Fields, Out extends Fields = Fields> {
  summary: string;
  request: Field<Values<In>>;
  reply: Field<Values<Out>>;
}

export interface Contract {
  name: string;
  namespace: string;
  summary: string;
  operations: Readonly<Record<string, Operation>>;
}

export const operation = <In extends Fields, Out extends Fields>(
  summary: string,
  input: In,
  output: Out,
): Operation<In, Out> => ({
  summary,
  request: record('', input),
  reply: record('', output),
});

export const problem = record('Problem', { file: optional(prose), line: optional(count), message: prose });

/** The detail of a fault. */
export const problems = record('Problems', { problem: many(problem) });

export type ValueOf<F> = F extends { read(...args: never[]): infer T } ? T : never;

/** The values of an operation's `request` or `reply`. */
export type PartOf<O, Part extends string> = O extends Record<Part, infer F> ? ValueOf<F> : never;

export type OperationCaller = (operation: string, request: unknown) => Promise<unknown>;
