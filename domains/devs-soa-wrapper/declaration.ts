import { nameShape } from '../../schemas/xml-shape.js';
import type { TypeDeclaration } from '../kit/declaration.js';
import type { DevsSoaSpec } from './remote-type.js';

const attributes = { Model: nameShape, Endpoint: nameShape, Package: nameShape, Command: nameShape };

/** The simulators are behind SOAP, so no code of the model runs in our process. */
const overSoap: TypeDeclaration = {
  attributes,
  isProgram: true,
  import: async (access) => (await import('./remote-type.js')).remoteType(access),
};

export const devsSoa: TypeDeclaration = {
  attributes,
  reordersBags: true,
  import: async () => (await import('./domain-type.js')).devsSoaType,
  variantFor: (spec: DevsSoaSpec) =>
    (spec.endpoint ?? spec.package ?? spec.command) === undefined ? undefined : overSoap,
  addressesOf: ({ endpoint }: DevsSoaSpec) => endpoint?.split(/\s+/) ?? [],
  silenceAdviceFor: ({ command }: DevsSoaSpec) =>
    command && 'A program must print its endpoint on a line of its own, and flush its standard output.',
};
