import { ParentPipe } from '../../domains/kit/pipes/parent-pipe.js';
import { readRequest, writeError, writeReply } from '../../schemas/compact.js';
import { type Domain, faultOf, Refusal } from '../../schemas/domain.js';
import { type Control, type Frame, pack, REST, readFrame, unpack, writeFrame } from '../transport/pipe-messages.js';

/** Serves the domains of this process to the gateway that started it. Each has its own requests. */
export class PipeHost {
  readonly domains = new Map<number, Domain>();
  private readonly pipe = new ParentPipe((line) => this.receive(line));
  private open = 0;
  private isMoreComing = false;

  async control(number: number, name: Control, argument: string): Promise<string> {
    return pack(await this.domainOf(number)[name]?.(unpack<never>(argument)));
  }

  private domainOf(number: number): Domain {
    const domain = this.domains.get(number);
    if (!domain) throw new Refusal(`there is no domain ${number} in this process.`, 404);
    return domain;
  }

  private receive(line: string): void {
    const frame = line === REST ? undefined : readFrame(line);
    this.isMoreComing = frame?.isMoreComing ?? false;
    if (frame) void this.answer(frame);
  }

  private async answer({ domain, message }: Frame): Promise<void> {
    let reply: string;
    this.open++;
    try {
      reply = writeReply(await this.domainOf(domain).request(readRequest(message)));
    } catch (error) {
      const { message, time, status } = faultOf(error);
      reply = writeError(message, time, status);
    }
    this.pipe.send(writeFrame(domain, reply));
    // A request that is still open may need the event loop.
    if (--this.open === 0 && this.isMoreComing) this.pipe.block();
  }
}
