import { Card, Figures, Table } from '../views/parts.js';
import { get } from './api.js';
import { useLoaded } from './forms.js';

interface DiskUse {
  totalBytes: number;
  freeBytes: number;
  reserveBytes: number;
  accounts: { name: string; bytes: number; quotaBytes?: number }[];
}

/** In the units that the limits are set in. */
function sizeText(bytes: number): string {
  const [amount, unit] = bytes < 2 ** 30 ? [bytes / 2 ** 20, 'MiB'] : [bytes / 2 ** 30, 'GiB'];
  return `${Number(amount.toFixed(1))} ${unit}`;
}

export function Disk() {
  const { value, failure } = useLoaded(() => get<DiskUse>('/cdpp/admin/disk'), '', 10_000);
  if (!value) return <>{failure}</>;
  const { totalBytes, freeBytes, reserveBytes, accounts } = value;
  const figures: [string, string][] = [
    ['Free', `${sizeText(freeBytes)} of ${sizeText(totalBytes)}`],
    ['Reserve', sizeText(reserveBytes)],
    ['Used by accounts', sizeText(accounts.reduce((sum, { bytes }) => sum + bytes, 0))],
  ];
  const note = freeBytes < reserveBytes && 'The reserve is reached, so uploads and new runs are refused.';
  return (
    <Card title="Disk" note={note}>
      {failure}
      <Figures figures={figures} />
      <Table kind="roomy" headings={['Account', '#Used', '#Quota']}>
        {accounts
          .toSorted((a, b) => b.bytes - a.bytes)
          .map(({ name, bytes, quotaBytes }) => (
            <tr key={name}>
              <td>{name}</td>
              <td class="number">{sizeText(bytes)}</td>
              <td class="number">{quotaBytes === undefined ? 'None' : sizeText(quotaBytes)}</td>
            </tr>
          ))}
      </Table>
    </Card>
  );
}
