import { Refusal } from '../../../schemas/domain.js';
import { quote } from '../../../schemas/problems.js';
import { document } from './documents.js';
import type { Call, Route } from './route.js';

export interface AccountDisk {
  name: string;
  bytes: number;
  quotaBytes?: number;
}

async function diskOf({ disk }: Call, name: string): Promise<AccountDisk> {
  return { name, bytes: await disk.useOf(name), quotaBytes: disk.quotaOf(name) };
}

export const diskRoutes: Route[] = [
  {
    id: 'getDisk',
    method: 'GET',
    path: '/cdpp/admin/disk',
    summary: "The disk's size, free space and reserve, and each account's use and quota",
    access: 'admin',
    replies: { 200: 'The figures, in bytes' },
    async handle(call) {
      const accounts: AccountDisk[] = [];
      for (const { name } of call.accounts.all) accounts.push(await diskOf(call, name));
      return document(call.http, 'Disk', { ...(await call.disk.space()), accounts });
    },
  },
  {
    id: 'getAccountDisk',
    method: 'GET',
    path: '/cdpp/admin/accounts/{account}/disk',
    summary: "An account's use of the disk, and its quota",
    access: 'owner',
    replies: { 200: 'The figures, in bytes' },
    async handle(call) {
      const { owner } = call.target;
      if (!owner) throw new Refusal(`there is no account ${quote(call.http.req.param('account') ?? '')}.`, 404);
      return document(call.http, 'Disk', await diskOf(call, owner.name));
    },
  },
];
