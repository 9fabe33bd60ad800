import { type RunnerModel, runnerModel } from '../../domains/iso21175-wrapper/domain-type.js';
import { topicAt } from '../../domains/iso21175-wrapper/open-topic.js';
import type { Agreement } from '../../domains/iso21175-wrapper/settings.js';
import type { OpenTopic } from '../../domains/iso21175-wrapper/topic.js';
import { TimeCodec } from '../../domains/iso21175-wrapper/wire-time.js';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { networkAccess } from '../../gateway/launch/network-access.js';
import { DEFAULT_SEED } from '../../schemas/configuration.js';
import { InputError, messageOf } from '../../schemas/problems.js';
import { formatTime, SECOND } from '../../schemas/time.js';
import { fillIn, PLACEHOLDER, SELF } from '../agreed-names.js';
import { paramsFor } from '../params.js';
import { secretsFor } from '../secrets.js';
import type { Subject, SubjectOptions } from '../subject.js';
import type { MessageRecorder } from '../tested-domain.js';
import { RawRunner } from './raw-runner.js';

export interface RunnerOptions extends SubjectOptions, Partial<Agreement> {
  /** The model identifier that it answers to. */
  id?: string;
  /** Starts it, for each simulation. Without this it is up, and serves any run. */
  command?: string;
  /** In place of the broker at the address. */
  openTopic?: OpenTopic;
}

/** A runner of the draft ISO 21175-2, behind the same wrapper as in a run. */
export function runnerSubject(address: string, options: RunnerOptions = {}): Subject {
  const { id = SELF, command, credentials, timeType, timeUnit = SECOND, values = 'text', classes } = options;
  const { openTopic = topicAt(address, networkAccess({ credentials })) } = options;
  const hasPlaceholder = `${id} ${command}`.includes(PLACEHOLDER);
  const paramsOf = (model?: string): Record<string, string> => paramsFor(model, hasPlaceholder, options.params);
  const modelOf = (model?: string, record?: MessageRecorder): RunnerModel => {
    const own = { endpoint: address, runner: fillIn(id, model), command: command && fillIn(command, model) };
    const agreed = { timeType, timeUnit: formatTime(timeUnit), values, classes };
    const spec = { uri: SELF, type: 'iso21175', folder: process.cwd(), params: paramsOf(model), ...own, ...agreed };
    return runnerModel(spec, openTopic, record);
  };
  return {
    name: command ?? `${id} on ${address}`,
    hasPlaceholder,
    isConcurrent: true,
    secrets: secretsFor(address, credentials),
    async prepare() {
      modelOf();
      const topic = await openTopic({ wantsEarlier: false, onRecord() {}, onFailure() {} }).catch((error) => {
        throw new InputError(messageOf(error));
      });
      topic.close();
    },
    async connect(model, record) {
      const domain = new EngineDomain(modelOf(model, record));
      return { domain, close: () => domain.abort() };
    },
    runner(record) {
      const received: string[] = [];
      const { link, agreement } = modelOf(undefined, (direction, text) => {
        if (direction === 'received') received.push(text);
        record(direction, text);
      });
      return new RawRunner(link({ seed: DEFAULT_SEED }), new TimeCodec(agreement), paramsOf(), received);
    },
  };
}
