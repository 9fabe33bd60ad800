import { useMemo } from 'preact/hooks';
import { Button, Card, Choice } from '../views/parts.js';
import { get } from './api.js';
import { useLoaded } from './forms.js';
import { type PlacedDomain, placesIn, type Share, withServer, withShares } from './placing.js';

/** A peer under a prefix may share its host and port with others. */
function hostOf(address: string): string {
  const { hostname, port, protocol, pathname } = new URL(address);
  if (pathname !== '/') return address;
  return `${hostname}:${port || (protocol === 'https:' ? 443 : 80)}`;
}

/** Assigns domains, and the components of CD++ models, to servers, by changing the configuration's text. */
export function Servers({ text, onText }: { text: string; onText(text: string): void }) {
  const { value } = useLoaded(() => get<{ peers: { address: string; takesParts: boolean }[] }>('/cdpp/util/peers'));
  const peers = (value?.peers ?? []).filter(({ takesParts }) => takesParts).map(({ address }) => hostOf(address));
  const places = useMemo(() => {
    try {
      return placesIn(text);
    } catch {
      return undefined;
    }
  }, [text]);
  const choice = (label: string, server: string, onChange: (server: string) => void) => (
    <Choice
      label={label}
      value={server}
      options={[['', 'This server'], ...new Set([...peers, server].filter(Boolean))]}
      onChange={onChange}
    />
  );

  const viewOf = (placed: PlacedDomain, index: number) => {
    const { uri, server, shares } = placed;
    const setShares = (changed: Share[]): void => onText(withShares(text, placed, changed));
    const blank = { server: '', components: '' };
    return (
      <fieldset key={index} class="placed">
        <legend>{uri}</legend>
        {shares?.map((share, at) => (
          <div key={at} class="tools">
            <input
              class="value"
              aria-label={`Components of share ${at + 1}`}
              placeholder="pump fire(0,0)..(14,29)"
              spellcheck={false}
              // While it is typed in, its text is ahead of the configuration's.
              key={`${shares.length} ${share.components}`}
              defaultValue={share.components}
              onChange={(event) => setShares(shares.with(at, { ...share, components: event.currentTarget.value }))}
            />
            {choice(`Share ${at + 1} on`, share.server, (chosen) =>
              setShares(shares.with(at, { ...share, server: chosen })),
            )}
            <Button name={`Remove share ${at + 1}`} onClick={() => setShares(shares.toSpliced(at, 1))}>
              ×
            </Button>
          </div>
        ))}
        <div class="tools">
          {server !== undefined &&
            !shares?.length &&
            choice('Runs on', server, (chosen) => onText(withServer(text, placed, chosen)))}
          {shares && (
            <Button onClick={() => setShares([...(shares.length > 0 ? shares : [blank]), blank])}>
              {shares.length > 0 ? 'Add a share' : 'Split into shares'}
            </Button>
          )}
        </div>
      </fieldset>
    );
  };
  const note = [
    'This changes the text of the configuration, which you then save.',
    places?.some(({ shares }) => shares?.length) &&
      'A share names components and zones of cells. Each must be in exactly one.',
    value && peers.length === 0 && 'There are no other servers to choose: an administrator lists them as peers.',
  ];
  return (
    <Card title="Servers" note={note.filter(Boolean).join(' ')}>
      {places?.map(viewOf)}
      {!places?.length && (
        <p class="empty">
          {places ? 'The configuration names no model.' : 'This needs the text to be well-formed XML.'}
        </p>
      )}
    </Card>
  );
}
