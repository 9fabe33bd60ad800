import { randomUUID } from 'node:crypto';
import { type Content, isHarmless, type Message, reportIn } from '../../domains/iso21175-wrapper/messages.js';
import type { RunnerLink } from '../../domains/iso21175-wrapper/runner-link.js';
import type { TimeCodec } from '../../domains/iso21175-wrapper/wire-time.js';

const isAside = (message: Message): boolean =>
  message.messageType === 'MonitoringMessage' ||
  (message.messageType === 'ErrorReport' && isHarmless(reportIn(message)));

/** One run of a runner of the draft, with none of the wrapper's care to ask it rightly. */
export class RawRunner {
  private hasBegun = false;

  /** `received` gathers the text of each record from it. */
  constructor(
    readonly link: RunnerLink,
    readonly codec: TimeCodec,
    private readonly params: Readonly<Record<string, string>>,
    readonly received: readonly string[],
  ) {}

  /** A request as the wrapper would make it. */
  requestOf(messageType: string, eventTime: string): Content {
    const payloads: Record<string, object | undefined> = {
      SimulationInit: Object.keys(this.params).length > 0 ? { parameters: this.params } : undefined,
      ExecuteTransition: { '@class': 'devs.iso.ExecuteTransitionPayload', inputs: [] },
      SimulationTerminate: { '@class': 'devs.iso.SimulationTerminatePayload', reason: 'The test has ended.' },
    };
    this.hasBegun ||= messageType === 'SimulationInit';
    return { messageType, eventTime, payload: JSON.stringify(payloads[messageType]) };
  }

  /** The message that `link.send` would make of it. */
  messageOf(content: Content): Message {
    const { run, coordinator, runner } = this.link.options;
    return { ...content, run, messageId: randomUUID(), senderId: coordinator, receiverId: runner };
  }

  /** Its next message that is no remark. */
  async receive(): Promise<Message> {
    for (;;) {
      const message = await this.link.receive();
      if (!isAside(message)) return message;
    }
  }

  close(): Promise<void> {
    return this.link.close(this.hasBegun ? this.codec.write(this.codec.zero) : undefined);
  }
}
