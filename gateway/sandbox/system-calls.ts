// The seccomp filter of a sandbox, as the classic BPF program that bubblewrap loads.
//
// The server reads and writes in a run's folders, also while the run goes on. No check of a path is safe against a model
// that can swap a file for a link just after it. So a model cannot make a symbolic link or a named pipe at all.
import { constants } from 'node:os';

const { EAFNOSUPPORT, ENOSYS, EOPNOTSUPP, EPERM } = constants.errno;

/** By `process.arch`: the kernel's name for it, from linux/audit.h. */
const ARCHITECTURES = { x64: 0xc000003e, arm64: 0xc00000b7 };
type Architecture = keyof typeof ARCHITECTURES;

/** A call's number on each architecture that has it. */
type Numbers = Partial<Record<Architecture, number>>;

const REFUSED: Record<string, Numbers & { error: number }> = {
  symlink: { x64: 88, error: EPERM },
  symlinkat: { x64: 266, arm64: 36, error: EPERM },
  mknod: { x64: 133, error: EPERM },
  mknodat: { x64: 259, arm64: 33, error: EPERM },
  // It makes calls that no filter sees.
  io_uring_setup: { x64: 425, arm64: 425, error: ENOSYS },
  // A filter cannot read its flags. Told that it is missing, the C library uses `clone`.
  clone3: { x64: 435, arm64: 435, error: ENOSYS },
  unshare: { x64: 272, arm64: 97, error: EPERM },
  setns: { x64: 308, arm64: 268, error: EPERM },
  // These reach the keys of the server's user, or parts of the kernel that no model needs.
  add_key: { x64: 248, arm64: 217, error: EPERM },
  request_key: { x64: 249, arm64: 218, error: EPERM },
  keyctl: { x64: 250, arm64: 219, error: EPERM },
  syslog: { x64: 103, arm64: 116, error: EPERM },
  bpf: { x64: 321, arm64: 280, error: EPERM },
  perf_event_open: { x64: 298, arm64: 241, error: EPERM },
  userfaultfd: { x64: 323, arm64: 282, error: EPERM },
  // These hold memory that shows in no process.
  memfd_create: { x64: 319, arm64: 279, error: ENOSYS },
  memfd_secret: { x64: 447, arm64: 447, error: ENOSYS },
  shmget: { x64: 29, arm64: 194, error: ENOSYS },
  msgget: { x64: 68, arm64: 186, error: ENOSYS },
  semget: { x64: 64, arm64: 190, error: ENOSYS },
  // It could fill a disk between two looks. The C library then writes the blocks instead.
  fallocate: { x64: 285, arm64: 47, error: EOPNOTSUPP },
};
const CLONE = { x64: 56, arm64: 220 };
const SOCKET = { x64: 41, arm64: 198 };

const CLONE_NEWUSER = 0x10000000;
/** Unix, IPv4, IPv6 and netlink, which end at the sandbox's own network. Some others do not, such as vsock. */
const SOCKET_FAMILIES = [1, 2, 10, 16];
/** The same calls have other numbers from here on, for the x32 ABI. */
const X32_CALLS = 0x40000000;

/** Places in the kernel's `seccomp_data`. */
const FIELDS = { call: 0, architecture: 4, firstArgument: 16 };
const TESTS = { equals: 0x15, isAtLeast: 0x35, hasBit: 0x45 };

type Instruction = [code: number, skipIfTrue: number, skipIfFalse: number, operand: number];

const load = (field: keyof typeof FIELDS): Instruction => [0x20, 0, 0, FIELDS[field]];
const refuse = (error: number): Instruction => [0x06, 0, 0, 0x00050000 + error];
const ALLOW: Instruction = [0x06, 0, 0, 0x7fff0000];

function when(test: keyof typeof TESTS, operand: number, ...body: Instruction[]): Instruction[] {
  return [[TESTS[test], 0, body.length, operand], ...body];
}

function rulesFor(architecture: Architecture): Instruction[] {
  const refusals = Object.values(REFUSED).flatMap(({ [architecture]: call, error }) =>
    call === undefined ? [] : when('equals', call, refuse(error)),
  );
  const noNewUser = when('hasBit', CLONE_NEWUSER, refuse(EPERM));
  const families = SOCKET_FAMILIES.flatMap((family) => when('equals', family, ALLOW));
  return [
    load('call'),
    ...when('isAtLeast', X32_CALLS, refuse(ENOSYS)),
    ...refusals,
    ...when('equals', CLONE[architecture], load('firstArgument'), ...noNewUser, ALLOW),
    ...when('equals', SOCKET[architecture], load('firstArgument'), ...families, refuse(EAFNOSUPPORT)),
    ALLOW,
  ];
}

/** Nothing for a processor whose numbers we do not have. */
export function systemCallFilter(architecture: string = process.arch): Buffer | undefined {
  if (!(architecture in ARCHITECTURES)) return undefined;
  const known = architecture as Architecture;
  const program = [load('architecture'), ...when('equals', ARCHITECTURES[known], ...rulesFor(known)), refuse(ENOSYS)];
  const bytes = Buffer.alloc(8 * program.length);
  for (const [index, [code, skipIfTrue, skipIfFalse, operand]] of program.entries()) {
    bytes.writeUInt16LE(code, 8 * index);
    bytes.writeUInt8(skipIfTrue, 8 * index + 2);
    bytes.writeUInt8(skipIfFalse, 8 * index + 3);
    bytes.writeUInt32LE(operand, 8 * index + 4);
  }
  return bytes;
}
