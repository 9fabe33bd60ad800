import path from 'node:path';
import { Refusal } from '../../../schemas/domain.js';
import { quote } from '../../../schemas/problems.js';
import { hashPassword } from '../access/secrets.js';
import { checkName, keyOf } from './names.js';
import { isAccounts } from './soundness.js';
import { type Report, Stored } from './stored.js';

/** The user name that goes with a run's credential. */
export const PARTICIPANT = 'participant';

export interface Workspace {
  restricted: boolean;
  /** By service type. One that says nothing follows the workspace. */
  services: Record<string, { restricted?: boolean }>;
}

export interface Account {
  name: string;
  passwordHash: string;
  admin: boolean;
  mayRunCode: boolean;
  /** Its code runs in the sandbox, unless it has `mayRunCode`. */
  mayRunSandboxed?: boolean;
  /** Nobody can act as it, but all that it has is kept. */
  disabled?: boolean;
  /** In place of the server's limit of that name. */
  quotaMiB?: number;
  workspace?: Workspace;
}

export interface AccountChange {
  password?: string;
  admin?: boolean;
  mayRunCode?: boolean;
  /** Null gives it the server's again. */
  quotaMiB?: number | null;
  mayRunSandboxed?: boolean;
  disabled?: boolean;
}

const newWorkspace = (): Workspace => ({ restricted: true, services: {} });
const named = (accounts: readonly Account[], name: string): Account | undefined =>
  accounts.find((account) => keyOf(account.name) === keyOf(name));

export class Accounts {
  private byKey = new Map<string, Account>();

  private constructor(private readonly stored: Stored<{ accounts: Account[] }>) {
    this.index();
  }

  static async open(data: string, report?: Report): Promise<Accounts> {
    const file = path.join(data, 'accounts.json');
    return new Accounts(await Stored.open<{ accounts: Account[] }>(file, { accounts: [] }, isAccounts, report));
  }

  get all(): readonly Account[] {
    return this.stored.value.accounts;
  }

  find(name: string): Account | undefined {
    return this.byKey.get(keyOf(name));
  }

  /** Makes the account, or changes what is given and keeps the rest. */
  async put(name: string, change: AccountChange): Promise<void> {
    const { password, admin, mayRunCode, mayRunSandboxed, disabled, quotaMiB } = change;
    checkName('an account', name);
    if (keyOf(name) === PARTICIPANT) throw new Refusal(`the name "${PARTICIPANT}" is reserved. Choose another.`);
    const passwordHash = password === undefined ? undefined : await hashPassword(password);
    await this.update((accounts) => {
      const account = named(accounts, name);
      if (account) {
        account.passwordHash = passwordHash ?? account.passwordHash;
        account.admin = admin ?? account.admin;
        account.mayRunCode = mayRunCode ?? account.mayRunCode;
        account.mayRunSandboxed = mayRunSandboxed ?? account.mayRunSandboxed;
        account.disabled = (disabled ?? account.disabled) || undefined;
        if (quotaMiB !== undefined) account.quotaMiB = quotaMiB ?? undefined;
      } else if (passwordHash) {
        const rights = { admin: admin ?? false, mayRunCode: mayRunCode ?? admin ?? false, mayRunSandboxed };
        const terms = { disabled: disabled || undefined, quotaMiB: quotaMiB ?? undefined };
        accounts.push({ name, passwordHash, ...rights, ...terms, workspace: newWorkspace() });
      } else throw new Refusal('a new account needs a <Password>.');
    });
  }

  refuseIfLastAdmin(name: string): void {
    checkAdmins(this.all.filter((account) => keyOf(account.name) !== keyOf(name)));
  }

  delete(name: string): Promise<void> {
    return this.update((accounts) => accounts.splice(accounts.indexOf(existing(accounts, name)), 1));
  }

  /** Makes the workspace if there is none. */
  changeWorkspace(name: string, change: (workspace: Workspace) => void): Promise<void> {
    return this.update((accounts) => {
      const account = existing(accounts, name);
      account.workspace ??= newWorkspace();
      change(account.workspace);
    });
  }

  deleteWorkspace(name: string): Promise<void> {
    return this.update((accounts) => delete existing(accounts, name).workspace);
  }

  private async update(change: (accounts: Account[]) => void): Promise<void> {
    await this.stored.update(({ accounts }) => {
      change(accounts);
      checkAdmins(accounts);
    });
    this.index();
  }

  private index(): void {
    this.byKey = new Map(this.all.map((account) => [keyOf(account.name), account]));
  }
}

function existing(accounts: readonly Account[], name: string): Account {
  const account = named(accounts, name);
  if (!account) throw new Refusal(`there is no account ${quote(name)}.`, 404);
  return account;
}

function checkAdmins(accounts: readonly Account[]): void {
  if (accounts.some(({ admin, disabled }) => admin && !disabled)) return;
  throw new Refusal('that would leave no administrator. Make another one first.', 409);
}
