import { useState } from 'preact/hooks';
import { quote } from '../../../../schemas/problems.js';
import { Button, Card, Table } from '../views/parts.js';
import { type Account, encodedPath, get, request, signIn } from './api.js';
import { Field, type Fields, Form, Submit, useAction, useLoaded } from './forms.js';

const ACCOUNTS = '/cdpp/admin/accounts';
const RIGHTS = [
  ['admin', 'Administrator'],
  ['mayRunCode', 'May run code'],
  ['mayRunSandboxed', 'May use the sandbox'],
] as const;

const SWITCHES = [...RIGHTS, ['disabled', 'Disabled']] as const;

const pathOf = (name: string): string => `${ACCOUNTS}/${encodedPath(name)}`;

export function SignIn({ onAccount }: { onAccount(account: Account): void }) {
  const action = useAction();
  return (
    <main class="alone">
      <h1>Sign in to RISE</h1>
      <Form
        kind="card"
        onSubmit={({ name, password }) => action.run(() => signIn(name.trim(), password).then(onAccount))}
      >
        <Field label="User name" name="name" autocomplete="username" required autofocus />
        <Field label="Password" name="password" type="password" autocomplete="current-password" required />
        <Submit action={action}>Sign in</Submit>
      </Form>
      {action.outcome}
    </main>
  );
}

export function Password({ name, isOwn }: { name: string; isOwn: boolean }) {
  const action = useAction();
  async function change({ password, again }: Fields, form: HTMLFormElement): Promise<string> {
    if (password !== again) throw new Error('The two passwords differ.');
    await request('PUT', pathOf(name), { password });
    // A new password ends every session of the account. The server drops the blanks at its ends.
    if (isOwn) await signIn(name, password.trim());
    form.reset();
    return 'The password is changed.';
  }
  return (
    <Card title={`Password of ${name}`}>
      <Form kind="row" onSubmit={(fields, form) => action.run(() => change(fields, form))}>
        <input hidden readOnly autocomplete="username" value={name} />
        <Field label="New password" name="password" type="password" autocomplete="new-password" required />
        <Field label="Once more" name="again" type="password" autocomplete="new-password" required />
        <Submit action={action}>Change password</Submit>
      </Form>
      {action.outcome}
    </Card>
  );
}

export function Accounts({ account: own, onAccount }: { account: Account; onAccount(account: Account): void }) {
  const { value, failure, reload } = useLoaded(() => get<{ accounts: Account[] }>(ACCOUNTS));
  const [chosen, choose] = useState<string>();
  const action = useAction();
  const change = (work: () => Promise<unknown>): Promise<void> => action.run(() => work().finally(reload));
  async function add({ name, password, ...ticked }: Fields, form: HTMLFormElement): Promise<string> {
    const wanted = name.trim();
    // The same request would change an account that is there.
    const { accounts } = await get<{ accounts: Account[] }>(ACCOUNTS);
    if (accounts.some((account) => account.name.toLowerCase() === wanted.toLowerCase()))
      throw new Error(`There is an account ${quote(wanted)} already.`);
    const rights = Object.fromEntries(RIGHTS.map(([right]) => [right, Boolean(ticked[right])]));
    await request('PUT', pathOf(wanted), { password, ...rights });
    form.reset();
    return `Added ${wanted}.`;
  }
  async function grant(name: string, rights: Partial<Account>): Promise<void> {
    if (rights.disabled && !confirm(`Disable ${quote(name)}, and abort its runs?`)) return;
    await request('PUT', pathOf(name), rights);
    if (name === own.name) onAccount({ ...own, ...rights });
  }
  const remove = (name: string): unknown =>
    confirm(`Delete ${quote(name)} with all its experiments?`) && change(() => request('DELETE', pathOf(name)));
  return (
    <>
      <h1>Accounts</h1>
      {failure}
      {action.outcome}
      <div class="card">
        <Table kind="roomy" headings={['Name', ...SWITCHES.map(([, text]) => text), '#Actions']}>
          {value?.accounts.map((account) => {
            const { name } = account;
            return (
              <tr key={name}>
                <td>{name}</td>
                {SWITCHES.map(([right, text]) => (
                  <td key={right}>
                    <input
                      type="checkbox"
                      aria-label={`${text}: ${name}`}
                      checked={account[right] === true}
                      onChange={() => change(() => grant(name, { [right]: !account[right] }))}
                    />
                  </td>
                ))}
                <td class="number">
                  <Button kind="link" name={`Password of ${name}`} onClick={() => choose(name)}>
                    Password
                  </Button>
                  <Button kind="link danger" name={`Delete ${name}`} onClick={() => remove(name)}>
                    Delete
                  </Button>
                </td>
              </tr>
            );
          })}
        </Table>
      </div>
      {chosen && <Password key={chosen} name={chosen} isOwn={chosen === own.name} />}
      <Card
        title="Add an account"
        note="Code runs with the server's own rights. Grant that only to those whom you would let log in to its machine, and the sandbox to the others."
      >
        <Form kind="row" onSubmit={(fields, form) => change(() => add(fields, form))}>
          <Field label="User name" name="name" required />
          <Field label="Password" name="password" type="password" autocomplete="new-password" required />
          {RIGHTS.map(([right, text]) => (
            <label key={right} class="check">
              <input type="checkbox" name={right} /> {text}
            </label>
          ))}
          <Submit action={action}>Add</Submit>
        </Form>
      </Card>
    </>
  );
}
