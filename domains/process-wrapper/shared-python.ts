// The Python adapters of several domains under one interpreter.
import type { DomainSpec } from '../../schemas/domain-spec.js';
import type { JointReply, JointRequest } from '../../schemas/joint.js';
import { quote } from '../../schemas/problems.js';
import type { Engine, EngineContext, Model } from '../kit/engine.js';
import type { ProgramSharing, SharedProgram, SharingOptions } from '../kit/sharing.js';
import { PipeEngine } from './pipe-engine.js';
import { type Adapter, findPython, loadPython, type PythonModel, pythonCommand } from './python-type.js';
import { SharedPipe } from './shared-pipe.js';

class SharedPython implements SharedProgram {
  /** Made when the first member starts. */
  private pipe?: SharedPipe;
  private readonly started = new Set<PythonModel>();

  constructor(private readonly options: SharingOptions) {}

  async load(spec: DomainSpec): Promise<Model> {
    const model = await loadPython(spec.type.toLowerCase() as Adapter, spec);
    return { files: model.files, ports: model.ports, start: (context) => this.start(model, context) };
  }

  async runJoint(request: JointRequest): Promise<JointReply> {
    if (!this.pipe) throw new Error('no member has started.');
    return this.pipe.runJoint(request);
  }

  async close(): Promise<void> {
    await this.pipe?.close();
  }

  private async start(model: PythonModel, context: EngineContext): Promise<Engine> {
    const { command, settings, spec } = model;
    // Its earlier engine must be gone, with the files that it has open. Before any step, it may only need another seed.
    if (this.started.has(model) && this.pipe?.hasStepped) await this.close();
    if (this.pipe?.isOver) return model.start(context);
    this.started.add(model);
    const purpose = spec.process === undefined ? 'shared by many domains' : `Process ${spec.process}`;
    this.pipe ??= new SharedPipe(pythonCommand(spec, { isShared: true }, purpose), this.options);
    const { pipe } = this;
    const engine: PipeEngine = await PipeEngine.start(command, spec, context, (env) => {
      const variables = Object.fromEntries(Object.entries(env).map(([name, value]) => [name, value ?? null]));
      return pipe.join({
        uri: spec.uri,
        command,
        introduction: { settings, variables },
        outDir: context.outDir,
        onFailure: context.fail,
        onJoint(notes, reply) {
          engine.passOn(notes);
          if (reply !== null && engine.grants) engine.grants.jointReply = reply;
        },
      });
    });
    return engine;
  }
}

export const pythonSharing: ProgramSharing = {
  runtimeOf: (spec) => `the Python ${quote(findPython(spec))}`,
  open: (options) => new SharedPython(options),
};
