import type { DomainType } from '../kit/engine.js';
import { modelFileOf } from '../kit/model-file.js';
import { loadComponent } from './load-component.js';
import { toModel } from './wrapper.js';

export const devsSoaType: DomainType = {
  async load(spec) {
    const { file, member } = modelFileOf(spec);
    const component = await loadComponent(file, member, spec.params);
    return { ...toModel(component, { name: spec.uri, params: spec.params }), files: [file] };
  },
};
