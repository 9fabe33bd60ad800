import type { AttributeShapes } from '../../schemas/domain-spec.js';
import { choice, lengthShape, nameShape } from '../../schemas/xml-shape.js';
import type { TypeDeclaration } from '../kit/declaration.js';
import { FMU_ATTRIBUTES } from './fmu-settings.js';
import type { Adapter } from './python-type.js';

export const program: TypeDeclaration = {
  attributes: { Command: nameShape },
  isProgram: true,
  import: async () => (await import('./domain-type.js')).processType,
  silenceAdviceFor: () => 'A program must end each reply with a line break, and flush its standard output.',
};

const python = (adapter: Adapter, attributes: AttributeShapes): TypeDeclaration => ({
  attributes: { Model: nameShape, Python: nameShape, ...attributes },
  isProgram: true,
  import: async () => (await import('./python-type.js')).pythonType(adapter),
  importSharing: async () => (await import('./shared-python.js')).pythonSharing,
});

export const xdevs: TypeDeclaration = { ...python('xdevs', { TimeUnit: lengthShape }), reordersBags: true };
export const pypdevs: TypeDeclaration = {
  ...python('pypdevs', { TimeUnit: lengthShape, Ties: choice('parallel', 'classic') }),
  reordersBags: true,
};
export const pyjevsim: TypeDeclaration = { ...python('pyjevsim', { TimeUnit: lengthShape }), reordersBags: true };
export const simpy = python('simpy', { TimeUnit: lengthShape });
export const salabim = python('salabim', { TimeUnit: lengthShape });
export const fmu: TypeDeclaration = { ...python('fmu', FMU_ATTRIBUTES), startsFromInputs: true };
export const plainPython: TypeDeclaration = {
  ...python('python', { Step: lengthShape, TimeUnit: lengthShape }),
  isLight: true,
};
