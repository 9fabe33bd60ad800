import { ModelError } from '../../../schemas/domain.js';
import { formatProblem, InputError, messageOf, type Problem } from '../../../schemas/problems.js';

/** SOAP 1.1 refines its four codes with dots. After a `Client` fault nothing has changed. */
export type FaultCode =
  | 'VersionMismatch'
  | 'MustUnderstand'
  | `Client.${'Malformed' | 'BadInput' | 'Refused' | 'UnknownSession' | 'UnknownSimulator' | 'OutOfOrder' | 'TimeGoesBack'}`
  | `Server.${'ModelError' | 'Lost' | 'Busy'}`
  | 'Client'
  | 'Server';

export class SoapFault extends Error {
  override readonly name = 'SoapFault';

  constructor(
    readonly code: FaultCode,
    message: string,
    readonly problems: readonly Problem[] = [],
  ) {
    super(message);
  }

  /** The simulator is gone, with its server or otherwise. */
  get isLoss(): boolean {
    return this.code === 'Server.Lost' || this.code === 'Client.UnknownSimulator';
  }
}

export const badInput = (message: string): SoapFault => new SoapFault('Client.BadInput', message);
export const outOfOrder = (message: string): SoapFault => new SoapFault('Client.OutOfOrder', message);

export function problemsFault(problems: readonly Problem[]): SoapFault {
  if (!problems.some(({ file }) => file)) return badInput(problems.map(({ message }) => message).join('\n'));
  return new SoapFault('Client.BadInput', problems.map(formatProblem).join('\n'), problems);
}

export function asFault(error: unknown): SoapFault {
  if (error instanceof SoapFault) return error;
  if (error instanceof InputError) return problemsFault(error.problems);
  return new SoapFault(error instanceof ModelError ? 'Server.ModelError' : 'Server', messageOf(error));
}
