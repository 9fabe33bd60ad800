import { Refusal } from '../../../schemas/domain.js';
import type { Account } from '../store/accounts.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { Caller } from './gate.js';

/** Who may use a route. */
export const ACCESS = {
  anyone: 'anyone',
  account: 'any account',
  coder: 'an account that may run code',
  reader: 'the owner, an administrator, or anyone once the owner has opened it',
  watcher: "whoever may read the framework, or its run's participant",
  driver: "the owner, an administrator, or the run's participant",
  owner: 'the owner or an administrator',
  monitor: 'an administrator, or the holder of the token for the metrics',
  admin: 'an administrator',
};

export type Access = keyof typeof ACCESS;

/** What a request is about. */
export interface Target {
  owner?: Account;
  service?: string;
  framework?: FrameworkFolder;
}

function isOpen({ owner, service }: Target): boolean {
  const workspace = owner?.disabled ? undefined : owner?.workspace;
  return !((service ? workspace?.services[service]?.restricted : undefined) ?? workspace?.restricted ?? true);
}

export const isOwner = ({ account }: Caller, { owner }: Target): boolean =>
  account !== undefined && account.name === owner?.name;

export function may(caller: Caller, access: Access, target: Target = {}): boolean {
  const { account, participantIn } = caller;
  const owns = account?.admin === true || isOwner(caller, target);
  const takesPart = participantIn !== undefined && participantIn === target.framework;
  const allowed: Record<Access, boolean> = {
    anyone: true,
    account: account !== undefined,
    coder: account?.mayRunCode === true || account?.mayRunSandboxed === true,
    reader: owns || isOpen(target),
    watcher: owns || isOpen(target) || takesPart,
    driver: owns || takesPart,
    owner: owns,
    monitor: account?.admin === true || caller.isMonitor === true,
    admin: account?.admin === true,
  };
  return allowed[access];
}

/** The answer is the same whether or not the thing exists. */
export function demand(caller: Caller, access: Access, target?: Target): void {
  if (may(caller, access, target)) return;
  if (caller.account || caller.participantIn || caller.isMonitor)
    throw new Refusal(`this is only for ${ACCESS[access]}.`, 403);
  throw new Refusal('this needs a user name and password.', 401);
}
