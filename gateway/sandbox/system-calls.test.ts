// Runs the filter as the kernel would, for each architecture, with the calls' numbers from the kernel's headers.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { systemCallFilter } from './system-calls.js';

/** From linux/audit.h: the machine's number in ELF, with the bits for 64-bit and little-endian. */
const auditNumber = (machine) => 0xc0000000 + machine;
const MACHINES = {
  x64: { machine: 62, header: '/usr/include/x86_64-linux-gnu/asm/unistd_64.h' },
  arm64: { machine: 183, header: '/usr/include/asm-generic/unistd.h' },
};
const REFUSED =
  `symlink symlinkat mknod mknodat io_uring_setup clone3 unshare setns add_key request_key keyctl syslog bpf
  perf_event_open userfaultfd memfd_create memfd_secret shmget msgget semget fallocate`.split(/\s+/);
const [ALLOW, CLONE_NEWUSER, AF_UNIX, AF_VSOCK] = [0x7fff0000, 0x10000000, 1, 40];
const JUMPS = { 21: (a, b) => a === b, 53: (a, b) => a >= b, 69: (a, b) => (a & b) !== 0 };

function isAllowed(filter, machine, call, argument) {
  const fields = { 0: call, 4: auditNumber(machine), 16: argument };
  let loaded = 0;
  for (let at = 0; ; at += 8) {
    const [code, operand] = [filter.readUInt16LE(at), filter.readUInt32LE(at + 4)];
    if (code === 0x06) return operand === ALLOW;
    if (code === 0x20) loaded = fields[operand];
    else at += 8 * filter[JUMPS[code](loaded, operand) ? at + 2 : at + 3];
  }
}

for (const [architecture, { machine, header }] of Object.entries(MACHINES)) {
  const skip = !fs.existsSync(header) && `${header} is not installed`;
  test(`the filter for ${architecture} refuses the calls that it names, and no others`, { skip }, () => {
    const defined = fs.readFileSync(header, 'utf8').matchAll(/^#define __NR(?:3264)?_(\w+)\s+(\d+)/gm);
    const numbers = Object.fromEntries([...defined].map(([, name, number]) => [name, Number(number)]));
    const filter = systemCallFilter(architecture);
    const allows = (name, argument = AF_UNIX) => isAllowed(filter, machine, numbers[name], argument);
    const refused = Object.keys(numbers).filter((name) => !allows(name));
    assert.deepEqual(refused.sort(), REFUSED.filter((name) => name in numbers).sort());
    assert.deepEqual([allows('clone', CLONE_NEWUSER), allows('socket', AF_VSOCK)], [false, false]);
    // 32-bit x86 and ARM have other numbers.
    for (const other of [3, 40]) assert.equal(isAllowed(filter, other, numbers.read, 0), false);
  });
}
