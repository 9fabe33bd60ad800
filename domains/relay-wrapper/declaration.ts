import { nameShape } from '../../schemas/xml-shape.js';
import type { TypeDeclaration } from '../kit/declaration.js';

export const relay: TypeDeclaration = {
  attributes: { Ports: nameShape },
  isData: true,
  import: async () => (await import('./domain-type.js')).relayType,
};
