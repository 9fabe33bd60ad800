// Section 9: the faults of a SOAP simulator.
import { SECOND, type Time } from '../../schemas/time.js';
import { NO_NUMBER } from '../agreed-names.js';
import { type Case, type Check, must, should } from '../case.js';
import { type CaseContext, NOT_SOAP, TIMER_NEVER_FAILS } from '../case-context.js';
import { showEvent, showTime } from '../checks/notation.js';
import { needModel } from '../checks/scenario.js';
import { expectLines, Failure, NotApplicable, NotOffered } from '../failure.js';
import type { Fault, RawSoap } from '../subjects/raw-soap.js';

const ROUNDS = 6;

const wrongFault = (code: string, fault?: Fault): Failure =>
  new Failure(`the fault ${code}`, fault ? `the fault ${fault.code}` : 'no fault', { detail: fault?.text });

async function expectFault(context: CaseContext, soap: RawSoap, call: Promise<unknown>, code: string): Promise<void> {
  const fault = await context.wait(soap.faultOf(call));
  if (fault?.code !== code) throw wrongFault(code, fault);
}

async function forgetsSimulator(context: CaseContext): Promise<void> {
  const soap = await context.soap();
  const { service, id } = soap;
  await context.wait(soap.start());
  await expectFault(context, soap, service.getTN({ ...id, name: 'nobody' }), 'Client.UnknownSimulator');
  await context.wait(service.exit(id));
  await expectFault(context, soap, service.getTN(id), 'Client.UnknownSimulator');
}

async function refusesMalformed(context: CaseContext): Promise<void> {
  const soap = await context.soap();
  const { status, fault } = await context.wait(soap.post('<Envelope><Body>'));
  // A SOAP library gives this fault before the service sees the call, and knows nothing of our refinements.
  if (fault?.code.split('.')[0] !== 'Client') throw wrongFault('Client.Malformed, or Client', fault);
  if (status !== 500) throw new Failure('status 500, as SOAP 1.1 has for every fault', `status ${status}`);
}

interface SimulatorState {
  now: Time;
  tN: Time | null;
  inputs?: readonly string[];
}
type BadCall = (soap: RawSoap, state: SimulatorState) => Promise<unknown>;

/**
 * Lets the model run, and gives what it did. A passive one is moved on by a second in each round.
 * `interrupt` is called once, as soon as time has passed.
 */
async function runRounds(
  context: CaseContext,
  interrupt?: (soap: RawSoap, state: SimulatorState) => Promise<void>,
): Promise<string[]> {
  const soap = await context.soap();
  const { service, id } = soap;
  const inputs = await context.wait(soap.start());
  const lines: string[] = [];
  let now = 0n;
  let pending = interrupt;
  for (let round = 0; round < ROUNDS; round++) {
    if (pending && (now > 0n || round === ROUNDS - 1)) {
      await pending(soap, { now, inputs, ...(await context.wait(service.getTN(id))) });
      pending = undefined;
    }
    const { tN } = await context.wait(service.getTN(id));
    now = tN ?? now + SECOND;
    await context.wait(service.lambda({ ...id, time: now }));
    const { message } = await context.wait(service.getOutput(id));
    await context.wait(service.deltfcn({ ...id, time: now }));
    lines.push(`tN ${showTime(tN)}`, ...message.map((output) => showEvent({ ...output, time: now })));
  }
  return lines;
}

const refused =
  (code: string, call: BadCall): Check =>
  async (context) => {
    const expected = await context.shared('soap sample', (own) => runRounds(own));
    context.messages = [];
    const actual = await runRounds(context, (soap, state) => expectFault(context, soap, call(soap, state), code));
    expectLines(expected, actual, 'A run without the call that was refused, beside the run with it.');
  };

const goBack: BadCall = ({ service, id }, { now }) => {
  if (now === 0n) throw new NotOffered('its model does not get past time zero');
  return service.deltfcn({ ...id, time: now - 1n });
};

const skipEvent: BadCall = ({ service, id }, { tN }) => {
  if (tN === null) throw new NotOffered('its model has nothing scheduled');
  return service.deltfcn({ ...id, time: tN + SECOND });
};

const useUnknownPort: BadCall = ({ service, id }, { inputs }) => {
  if (!inputs) throw new NotApplicable('it does not list its ports');
  return service.receiveInput({ ...id, toPort: 'no_such_port', value: '1' });
};

async function reportsModelError(context: CaseContext): Promise<void> {
  if (!context.suite.subject.soap) throw new NotApplicable(NOT_SOAP);
  await needModel(context, 'timer');
  const soap = await context.soap('timer');
  const { service, id } = soap;
  await context.wait(soap.start());
  const setTimer = async (): Promise<void> => {
    await service.receiveInput({ ...id, toPort: 'in', value: NO_NUMBER });
    await service.deltfcn({ ...id, time: SECOND });
    await service.getTN(id);
  };
  const fault = await context.wait(soap.faultOf(setTimer()));
  if (!fault || fault.code === 'Client.BadInput') throw new NotApplicable(TIMER_NEVER_FAILS);
  if (!['Server.ModelError', 'Server'].includes(fault.code)) throw wrongFault('Server.ModelError, or Server', fault);
  if (!fault.text) throw new Failure('a <faultstring> that says what went wrong', 'an empty one');
}

const AND_NO_MORE = 'and changes nothing.';

/** These hold for any model. */
export const soapFaultCases: Case[] = [
  must(
    '9.1-unknown-simulator',
    'A call to a simulator that never was, or has exited, gets Client.UnknownSimulator.',
    forgetsSimulator,
  ),
  should('9.2-malformed', 'A body that is no envelope gets a Client fault, with status 500.', refusesMalformed),
  should(
    '9.2-time-goes-back',
    `An earlier time gets Client.TimeGoesBack, ${AND_NO_MORE}`,
    refused('Client.TimeGoesBack', goBack),
  ),
  should(
    '9.2-skipped-event',
    `A time beyond tN gets Client.OutOfOrder, ${AND_NO_MORE}`,
    refused('Client.OutOfOrder', skipEvent),
  ),
  should(
    '9.2-unknown-port',
    `Input for a port that the model lacks gets Client.BadInput, ${AND_NO_MORE}`,
    refused('Client.BadInput', useUnknownPort),
  ),
];

export const soapFailureCases: Case[] = [
  must('9.3-model-error', 'A failure of the model gets a Server fault with its text.', reportsModelError),
];
