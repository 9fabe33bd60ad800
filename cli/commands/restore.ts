import { restore } from '../../gateway/server/backup/restore.js';

export async function main(backup: string, { data }: { data: string }): Promise<number> {
  const { startedAt, frameworks } = await restore(backup, data);
  console.log(`Restored the backup of ${startedAt} to ${data}. Frameworks: ${frameworks}.`);
  return 0;
}
