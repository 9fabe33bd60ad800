import { choice, nameShape } from '../../schemas/xml-shape.js';
import type { TypeDeclaration } from '../kit/declaration.js';

export const cdpp: TypeDeclaration = {
  attributes: {
    Model: nameShape,
    Events: nameShape,
    Sources: nameShape.transform((folder) => [folder]),
    Ties: choice('parallel', 'classic'),
    Log: nameShape,
  },
  settings: ['partitions', 'drawLog'],
  isData: true,
  reordersBags: true,
  import: async () => (await import('./domain-type.js')).cdppType,
};
