import { readFileSync } from 'node:fs';
import { asModel } from '../../domains/cdpp-wrapper/domain-type.js';
import { memorySources } from '../../domains/cdpp-wrapper/files/sources.js';
import { readModel } from '../../domains/cdpp-wrapper/model/read-model.js';
import { toModel } from '../../domains/devs-soa-wrapper/index.js';
import type { Model } from '../../domains/kit/engine.js';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import type { Participant } from '../../gateway/run/participant.js';
import { Mixer } from '../reference/cdpp/atomics.js';
import { mixerFrom } from '../reference/devs-soa.js';
import { type NetworkPeer, SINK } from './network.js';

const MIXER = readFileSync(new URL('../reference/cdpp/mixer.ma', import.meta.url), 'utf8');

function modelOf({ engine, n }: NetworkPeer): Model {
  if (engine === 'DEVSSOA') return toModel(mixerFrom(n));
  const request = { model: 'mixer.ma', params: { 'mixer.n': String(n) } };
  return asModel(readModel(request, memorySources({ 'mixer.ma': MIXER }), { Mixer }));
}

const sink: Model = { start: () => ({ nextTime: () => null, output: () => [], transition() {} }) };

/** Our side of a network, in this process. */
export const participantsFor = (peers: readonly NetworkPeer[]): Participant[] => [
  ...peers.map((peer) => ({ uri: peer.name, domain: new EngineDomain(modelOf(peer)) })),
  { uri: SINK, domain: new EngineDomain(sink) },
];
