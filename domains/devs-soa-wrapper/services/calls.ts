// What a server and the process of one run's simulators ask of each other.
import { asFault, SoapFault } from '../../kit/soap/fault.js';

/** Arguments and results are packed, since Node's message channel carries neither a bigint nor a fault's code. */
export interface HostCalls {
  host(operation: string, request: string): string;
}

export interface HostingCalls {
  print(text: string): void;
  /** A `deliver` for a simulator on this other server. */
  send(server: string, request: string): string;
}

export const pack = (value: unknown): string =>
  JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? { $time: String(item) } : item));

export const unpack = (text: string): never =>
  JSON.parse(text, (_, item) => (item?.$time ? BigInt(item.$time) : item)) as never;

export async function packOutcome(work: () => Promise<unknown>): Promise<string> {
  try {
    return pack({ value: (await work()) ?? {} });
  } catch (error) {
    const { code, message, problems } = asFault(error);
    return pack({ fault: { code, message, problems } });
  }
}

export function unpackOutcome(text: string): unknown {
  const { value, fault }: { value?: unknown; fault?: SoapFault } = unpack(text);
  if (fault) throw new SoapFault(fault.code, String(fault.message), fault.problems);
  return value;
}
