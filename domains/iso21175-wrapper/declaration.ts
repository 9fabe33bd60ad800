import { topicOf } from '../../schemas/brokers.js';
import { booleanShape, choice, lengthShape, nameShape, parsed } from '../../schemas/xml-shape.js';
import type { TypeDeclaration } from '../kit/declaration.js';
import { parseClasses, type RunnerSpec, TIME_TYPES, VALUE_FORMS } from './settings.js';

const portsShape = parsed('a list of ports', (text) => text.split(/\s+/).filter(Boolean));

/** No code of the model runs in our process. */
const withProgram: TypeDeclaration = {
  attributes: {
    Endpoint: nameShape,
    Run: nameShape,
    Runner: nameShape,
    Coordinator: nameShape,
    Command: nameShape,
    TimeType: choice(...TIME_TYPES),
    TimeUnit: lengthShape,
    Values: choice(...VALUE_FORMS),
    Classes: parsed('a list of PORT=CLASS', parseClasses),
    Inputs: portsShape,
    Outputs: portsShape,
    Exact: booleanShape,
  },
  isProgram: true,
  import: async (access) => (await import('./domain-type.js')).runnerType(access),
  addressesOf: ({ endpoint }: RunnerSpec) => (endpoint && topicOf(endpoint) ? [endpoint] : []),
  silenceAdviceFor: () => 'Check that the runner is up, and that it has the same topic, Run and Runner.',
};

export const iso21175: TypeDeclaration = {
  ...withProgram,
  isData: true,
  variantFor: ({ command }: RunnerSpec) => (command === undefined ? undefined : withProgram),
};
