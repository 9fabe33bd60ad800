import * as z from 'zod';
import { Refusal } from '../../../schemas/domain.js';
import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import { may } from '../access/rights.js';
import type { Account, Workspace } from '../store/accounts.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import { frameworkPath, pathOf, WORKSPACES } from '../store/frameworks.js';
import { documentIn } from './bodies.js';
import { document, flag } from './documents.js';
import { type Call, empty, type Route, SERVICE, WORKSPACE } from './route.js';

const restrictionShape = z.strictObject({ restricted: flag.optional() });

export function ownerOf({ target, http }: Call): Account {
  if (target.owner) return target.owner;
  throw new Refusal(`there is no account ${quote(http.req.param('workspace') ?? '')}, and so no such workspace.`, 404);
}

export function serviceOf({ target, http, registry }: Call): string {
  if (target.service) return target.service;
  const name = http.req.param('service') ?? '';
  const advice = suggest(
    name,
    registry.types.map((type) => type.name),
  );
  throw new Refusal(`there is no service type ${quote(name)}. ${advice}`, 404);
}

function workspaceOf(call: Call): Workspace {
  const { workspace } = ownerOf(call);
  if (!workspace) throw new Refusal('the workspace has been deleted. PUT it, or a framework in it.', 404);
  return workspace;
}

export async function deleteFrameworks(
  { frameworks, simulations }: Call,
  workspace: string,
  service?: string,
): Promise<void> {
  for (const framework of frameworks.within(workspace, service)) await simulations.delete(framework);
}

export function briefOf({ simulations, prefix }: Call, framework: FrameworkFolder): object {
  const { name, service, workspace, run } = framework.record;
  const status = simulations.stateOf(framework);
  return {
    name,
    service,
    workspace,
    uri: prefix + frameworkPath(framework.record),
    status,
    startedAt: run?.startedAt,
    endedAt: run?.endedAt,
  };
}

function shownService(call: Call, service: string): object {
  const { name } = ownerOf(call);
  const { restricted, services } = workspaceOf(call);
  const frameworks = call.frameworks.within(name, service).filter(({ record }) => !record.part);
  return {
    name: service,
    uri: call.prefix + pathOf(name, service),
    restricted: services[service]?.restricted ?? restricted,
    frameworks: frameworks.map((framework) => briefOf(call, framework)),
  };
}

export const workspaceRoutes: Route[] = [
  {
    id: 'listWorkspaces',
    method: 'GET',
    path: WORKSPACES,
    summary: 'The workspaces that the caller may read',
    access: 'anyone',
    replies: { 200: 'The workspaces' },
    handle({ http, accounts, caller, prefix }) {
      const readable = accounts.all.filter((owner) => owner.workspace && may(caller, 'reader', { owner }));
      const shown = readable.map(({ name, workspace }) => ({
        name,
        uri: prefix + pathOf(name),
        restricted: workspace?.restricted,
      }));
      return document(http, 'Workspaces', shown);
    },
  },
  {
    id: 'getWorkspace',
    method: 'GET',
    path: WORKSPACE,
    summary: 'A workspace, with its services and their frameworks',
    access: 'reader',
    replies: { 200: 'The workspace' },
    handle(call) {
      const owner = ownerOf(call);
      const { restricted, services } = workspaceOf(call);
      const readable = Object.keys(services).filter((service) => may(call.caller, 'reader', { owner, service }));
      const shown = readable.map((service) => shownService(call, service));
      return document(call.http, 'Workspace', {
        name: owner.name,
        uri: call.prefix + pathOf(owner.name),
        restricted,
        services: shown,
      });
    },
  },
  {
    id: 'putWorkspace',
    method: 'PUT',
    path: WORKSPACE,
    summary: 'Make a workspace, open it for reading, or restrict it',
    access: 'owner',
    body: { shape: restrictionShape, root: 'ConfigWorkspace' },
    replies: { 200: 'Changed', 201: 'Made' },
    async handle(call) {
      const owner = ownerOf(call);
      const { restricted } = await documentIn(call, restrictionShape);
      await call.accounts.changeWorkspace(owner.name, (workspace) => {
        workspace.restricted = restricted ?? workspace.restricted;
        // Whoever restricts a workspace expects all of it to be closed.
        for (const service of restricted ? Object.values(workspace.services) : []) service.restricted ||= undefined;
      });
      return empty(owner.workspace ? 200 : 201);
    },
  },
  {
    id: 'deleteWorkspace',
    method: 'DELETE',
    path: WORKSPACE,
    summary: 'Delete a workspace with its frameworks',
    access: 'owner',
    replies: { 200: 'Deleted' },
    async handle(call) {
      workspaceOf(call);
      await deleteFrameworks(call, ownerOf(call).name);
      await call.accounts.deleteWorkspace(ownerOf(call).name);
      return empty(200);
    },
  },
  {
    id: 'getService',
    method: 'GET',
    path: SERVICE,
    summary: 'The frameworks of one service type',
    access: 'reader',
    replies: { 200: 'The service' },
    handle: (call) => document(call.http, 'Service', shownService(call, serviceOf(call))),
  },
  {
    id: 'putService',
    method: 'PUT',
    path: SERVICE,
    summary: 'Open one service for reading, or restrict it. An empty document makes it follow the workspace',
    access: 'owner',
    body: { shape: restrictionShape, root: 'ConfigService' },
    replies: { 200: 'Changed', 201: 'Made' },
    async handle(call) {
      const [owner, service] = [ownerOf(call), serviceOf(call)];
      const setting = await documentIn(call, restrictionShape);
      await call.accounts.changeWorkspace(owner.name, ({ services }) => {
        services[service] = setting;
      });
      return empty(owner.workspace?.services[service] ? 200 : 201);
    },
  },
  {
    id: 'deleteService',
    method: 'DELETE',
    path: SERVICE,
    summary: 'Delete the frameworks of one service type',
    access: 'owner',
    replies: { 200: 'Deleted' },
    async handle(call) {
      const [{ name }, service] = [ownerOf(call), serviceOf(call)];
      workspaceOf(call);
      await deleteFrameworks(call, name, service);
      await call.accounts.changeWorkspace(name, ({ services }) => delete services[service]);
      return empty(200);
    },
  },
];
