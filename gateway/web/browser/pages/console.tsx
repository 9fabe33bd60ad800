import '../styles/console.css';
import { useEffect, useState } from 'preact/hooks';
import { Accounts, Password, SignIn } from '../console/accounts.js';
import { type Account, hasSession, SIGNED_OUT, signedIn, signOut } from '../console/api.js';
import { drafts } from '../console/editor.js';
import { Experiment } from '../console/experiment.js';
import { Experiments, NewExperiment } from '../console/experiments.js';
import { Operations } from '../console/operations.js';
import { mount } from '../page-data.js';
import { Button } from '../views/parts.js';

function routeOf(hash: string): string[] {
  try {
    return hash.split('/').slice(1).map(decodeURIComponent);
  } catch {
    return [];
  }
}

function Page({ route, account, onAccount }: { route: string[]; account: Account; onAccount(account: Account): void }) {
  const [page, ...rest] = route;
  const place = rest.slice(0, 3);
  if (page === 'experiments' && place.length === 3)
    return <Experiment key={place.join('/')} account={account} place={place} tab={rest[3]} />;
  if (page === 'new') return <NewExperiment account={account} />;
  if (page === 'accounts' && account.admin) return <Accounts account={account} onAccount={onAccount} />;
  if (page === 'server' && account.admin) return <Operations />;
  if (page === 'password') return <Password name={account.name} isOwn />;
  return <Experiments account={account} />;
}

function Console({ first }: { first?: Account }) {
  const [account, setAccount] = useState(first);
  const [route, setRoute] = useState(routeOf(location.hash));
  useEffect(() => {
    addEventListener('hashchange', () => setRoute(routeOf(location.hash)));
    addEventListener(SIGNED_OUT, () => setAccount(undefined));
    addEventListener('beforeunload', (event) => drafts.size > 0 && event.preventDefault());
  }, []);
  if (!account) return <SignIn onAccount={setAccount} />;
  const section = ['server', 'accounts', 'password'].includes(route[0]) ? route[0] : '';
  const link = (to: string, text: string) => (
    <a href={`#/${to}`} aria-current={to === section ? 'page' : undefined}>
      {text}
    </a>
  );
  const leave = (): void => {
    if (drafts.size > 0 && !confirm('A configuration has changes that are not saved. Sign out all the same?')) return;
    drafts.clear();
    location.hash = '';
    signOut().catch(() => {});
  };
  return (
    <>
      <header class="bar">
        <nav aria-label="Console">
          <strong>RISE</strong>
          {link('', 'Experiments')}
          {account.admin && link('server', 'Server')}
          {account.admin && link('accounts', 'Accounts')}
          {link('password', 'Password')}
          <span class="aside muted user">{account.name}</span>
          <Button kind="link" onClick={leave}>
            Sign out
          </Button>
        </nav>
      </header>
      <main>
        <Page route={route} account={account} onAccount={setAccount} />
      </main>
    </>
  );
}

void (hasSession() ? signedIn().catch(() => undefined) : Promise.resolve(undefined)).then((first) =>
  mount(<Console first={first} />),
);
