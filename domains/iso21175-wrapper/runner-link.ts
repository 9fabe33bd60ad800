import { setTimeout as sleep } from 'node:timers/promises';
import { DomainLost } from '../../schemas/domain.js';
import { quote } from '../../schemas/problems.js';
import type { Child } from '../kit/child-process.js';
import { Mailbox, type MailboxOptions } from './mailbox.js';
import { type Content, type Message, payloadOf } from './messages.js';
import type { OpenTopic } from './topic.js';

/** The last words of a program come by way of the broker, and so after its exit. */
const LAST_WORDS = 500;
/** An abort must not wait long for a broker that is down. */
const LONGEST_FAREWELL = 1000;

export interface LinkOptions extends Pick<MailboxOptions, 'runner' | 'profile' | 'onText'> {
  openTopic: OpenTopic;
  run: string;
  /** Nobody else can have used the run's identifier, so a runner that is lost can start again under another. */
  isFresh: boolean;
  coordinator: string;
  startProgram?(): Child;
}

/** A coordinator's line to one runner, for one run. It knows nothing of what the messages mean. */
export class RunnerLink {
  program?: Child;
  private readonly mailbox: Mailbox;
  private readonly inbox: Message[] = [];
  private failure?: Error;
  private wake?: () => void;
  private isTerminated = false;

  constructor(readonly options: LinkOptions) {
    const { runner, run, profile, onText, isFresh } = options;
    this.mailbox = new Mailbox({
      runner,
      run,
      profile,
      onText,
      wantsEarlier: !isFresh,
      onMessage: (message, isEarlier) => this.onMessage(message, isEarlier),
      onMalformed: (problem) => this.fail(new Error(problem)),
      onFailure: (error) => this.fail(error),
    });
  }

  async open(): Promise<void> {
    await this.mailbox.open(this.options.openTopic);
    if (this.failure) {
      this.mailbox.close();
      throw this.failure;
    }
    const program = this.options.startProgram?.();
    this.program = program;
    void program?.ended.then(async (how) => {
      await sleep(LAST_WORDS, undefined, { ref: false });
      const text = `its program ${how}.${program.log.tail}`;
      this.fail(this.options.isFresh ? new DomainLost(`died: ${text}`) : new Error(text));
    });
  }

  send(content: Content, messageId?: string): Promise<void> {
    const { run, coordinator, runner } = this.options;
    if (content.messageType === 'SimulationTerminate') this.isTerminated = true;
    return this.mailbox.send({ ...content, run, senderId: coordinator, receiverId: runner }, messageId);
  }

  /** This and `sendText` are for the conformance suite, which sends what `send` would not. */
  sendStray(message: Message): Promise<void> {
    return this.mailbox.send(message);
  }

  sendText(text: string): Promise<void> {
    return this.mailbox.sendText(text, { run: this.options.run, receiverId: this.options.runner });
  }

  /** The runner's next message. Once those that came before a failure are taken, it rejects with that. */
  async receive(): Promise<Message> {
    while (this.inbox.length === 0) {
      if (this.failure) throw this.failure;
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    return this.inbox.shift() as Message;
  }

  terminate(eventTime: string, reason: string): Promise<void> {
    const payload = payloadOf('SimulationTerminate', { reason: JSON.stringify(reason) });
    return this.send({ messageType: 'SimulationTerminate', eventTime, payload });
  }

  /** With `eventTime`, a runner that has not been told of the end is told now, if the broker is there. */
  async close(eventTime?: string): Promise<void> {
    this.fail(new Error('the run is over.'));
    if (eventTime !== undefined && !this.isTerminated) {
      const farewell = this.terminate(eventTime, 'The run was cut off.').catch(() => {});
      await Promise.race([farewell, sleep(LONGEST_FAREWELL, undefined, { ref: false })]);
    }
    this.mailbox.close();
    await this.program?.end(0);
  }

  private onMessage(message: Message, isEarlier: boolean): void {
    const { run, runner } = this.options;
    if (message.messageType === 'SimulationInit' && message.receiverId === runner && !this.options.isFresh) {
      const advice = 'A runner cannot go back to its start, so start it again with a new Run.';
      this.fail(new Error(`the run ${quote(run)} of ${quote(runner)} has been begun on this topic before. ${advice}`));
    }
    // A runner that failed before we came has said why.
    const isNews = !isEarlier || (message.messageType === 'ErrorReport' && message.run === run);
    if (message.senderId !== runner || !isNews || this.failure) return;
    this.inbox.push(message);
    this.wake?.();
  }

  private fail(error: Error): void {
    this.failure ??= error;
    this.wake?.();
  }
}
