// What a record must have for the server to rely on it. Other fields are let through, since formats may grow.
import * as z from 'zod';
import type { IsSound } from './stored.js';

const fits =
  (shape: z.ZodType): IsSound =>
  (record) =>
    shape.safeParse(record).success;

const text = z.string();
const digest = text.regex(/^[\da-f]{64}$/);
const document = z.object({ digest, address: text }).optional();
const workspace = z.object({ services: z.record(text, z.object({})) }).optional();
const passwords = z.record(text, text);

export const isAccounts = fits(
  z.object({ accounts: z.array(z.object({ name: text, passwordHash: text, admin: z.boolean(), workspace })) }),
);

export const isConfiguration = fits(
  z.object({ peers: z.array(z.object({ address: text })), limits: z.record(text, z.number()) }),
);

export const isSecrets = fits(z.object({ passwords, next: z.object({ passwords }).optional() }));

export const isFramework = fits(
  z.object({
    workspace: text,
    service: text,
    name: text,
    configuration: document,
    coupling: document,
    files: z.array(z.object({ name: text, digest, size: z.number() })),
    run: z
      .object({
        id: text.regex(/^[\w-]+$/),
        role: z.enum(['main', 'follower']),
        status: z.enum(['INIT', 'DONE', 'ABORTED', 'ERROR']),
        options: z.object({}),
        coupling: document,
        startedAt: text,
      })
      .optional(),
  }),
);
