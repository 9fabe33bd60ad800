// What a process needs besides its pipe, once it has several domains: a log for each, and joint grants.
import type { Model } from '../../domains/kit/engine.js';
import { JointRun, type WiredMember, wire } from '../../domains/kit/joint-run.js';
import type { Domain } from '../../schemas/domain.js';
import type { JointReply, JointRequest } from '../../schemas/joint.js';
import { markOf } from '../transport/shared-log.js';

export class SharedHost {
  isInJointGrant = false;
  /** The domain whose model was called last, and the one that printed last. */
  private speaker = 0;
  private marked = 0;
  private maxSteps = 0;
  private readonly numbers = new Map<string, number>();
  private jointRun?: JointRun;
  private wired: WiredMember[] = [];

  /** From now on all that is printed goes to standard error, where it keeps its place among the marks. */
  constructor(private readonly domains: ReadonlyMap<number, Domain>) {
    const write = process.stderr.write.bind(process.stderr);
    const markedWrite = (...args: Parameters<typeof write>): boolean => {
      if (this.marked !== this.speaker) write(markOf(this.speaker));
      this.marked = this.speaker;
      return write(...args);
    };
    for (const stream of [process.stdout, process.stderr]) Object.assign(stream, { write: markedWrite });
  }

  /** Loads a model so that what it prints is known to be its own. Only one may be loading at a time. */
  async load(number: number, uri: string, load: () => Promise<Model>): Promise<Model> {
    const asSpeaker =
      <Args extends unknown[], Result>(action: (...args: Args) => Result) =>
      (...args: Args): Result => {
        this.speaker = number;
        return action(...args);
      };
    this.numbers.set(uri, number);
    const model = await asSpeaker(load)();
    const start: Model['start'] = async (context) => {
      this.maxSteps = context.maxSteps;
      const engine = await model.start(context);
      engine.output = asSpeaker(engine.output.bind(engine));
      engine.transition = asSpeaker(engine.transition.bind(engine));
      if (engine.stop) engine.stop = asSpeaker(engine.stop.bind(engine));
      return engine;
    };
    return { ...model, start: asSpeaker(start) };
  }

  async runJoint(request: JointRequest): Promise<JointReply> {
    if ('members' in request) {
      const { maxSteps } = this;
      const domainOf = (uri: string): Domain => this.domains.get(this.numbers.get(uri) as number) as Domain;
      this.wired = request.wiring?.map((one) => wire({ domain: domainOf(one.uri), maxSteps }, one)) ?? this.wired;
      this.jointRun = new JointRun(this.wired, request);
    }
    this.isInJointGrant = true;
    const reply = await (this.jointRun as JointRun).run();
    this.isInJointGrant = false;
    return reply;
  }
}
