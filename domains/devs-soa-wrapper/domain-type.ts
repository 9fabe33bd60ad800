import type { DomainType } from '../kit/engine.js';
import { modelFileOf } from '../kit/model-file.js';
import { streamScopeOf } from '../kit/random-streams.js';
import { ModelParameters } from './inspect-model.js';
import { loadComponent } from './load-component.js';
import { modelOf } from './wrapper.js';

export const devsSoaType: DomainType = {
  async load(spec) {
    const { file, member } = modelFileOf(spec);
    const parameters = new ModelParameters(spec.params);
    const component = await loadComponent(file, member, parameters);
    return {
      ...modelOf(component, streamScopeOf(spec), parameters, { file: spec.file, line: spec.line }),
      files: [file],
    };
  },
};
