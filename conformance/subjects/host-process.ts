// The process in which `rise conform --type` runs an engine. It serves each reference model under its name.

import type { Model } from '../../domains/kit/engine.js';
import { modelFileOf } from '../../domains/kit/model-file.js';
import { parentRegistry, serveParent } from '../../domains/kit/node-child.js';
import { serveModels } from '../../gateway/server/serve-models.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { InputError, messageOf } from '../../schemas/problems.js';
import { fillIn, MODELS, NO_SUCH_MODEL, PLACEHOLDER } from '../agreed-names.js';
import { paramsFor } from '../params.js';
import { ANY_MODEL, type HostCalls } from './hosted.js';

const registry = await parentRegistry();

async function load(spec: DomainSpec, name?: string): Promise<Model> {
  if (!spec.model?.includes(PLACEHOLDER))
    return registry.load({ ...spec, params: paramsFor(name, false, spec.params) });
  const own = { ...spec, model: fillIn(spec.model, name) };
  try {
    if (name) modelFileOf(own);
  } catch (error) {
    throw new Error(`${NO_SUCH_MODEL}: ${messageOf(error)}`);
  }
  return registry.load(own);
}

/** A model that is loaded when it first starts, so that what is wrong with it is the reply to that start. */
function lazily(spec: DomainSpec, name: string): Model {
  let loading: Promise<Model> | undefined;
  let loaded: Model | undefined;
  return {
    get ports() {
      return loaded?.ports;
    },
    async start(context) {
      loading ??= load(spec, name);
      loaded = await loading;
      return loaded.start(context);
    },
  };
}

async function serve(spec: DomainSpec): Promise<string> {
  try {
    // Where each model has a file, mixer gives the level "protocol" the most to work with.
    const any = spec.model?.includes(PLACEHOLDER) ? load(spec, 'mixer').catch(() => load(spec)) : load(spec);
    const models = new Map([[ANY_MODEL, { model: await any }]]);
    for (const name of [...MODELS, 'none']) models.set(name, { model: lazily(spec, name) });
    const server = await serveModels(models, registry, {});
    return server.addressOf('');
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(messageOf(error));
  }
}

serveParent<object, HostCalls>({ serve });
