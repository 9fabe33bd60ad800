import type { DelegatedProfile } from '../delegated-profile.js';
import type { Engine, Rollback, Warn } from '../engine.js';
import type { ExactProfile } from '../exact-profile.js';
import type { PortMap } from '../port-map.js';
import type { Stepper } from '../stepper.js';
import { Budget } from './budget.js';
import type { Effects } from './effects.js';
import { fence } from './fence.js';
import { OptimisticProfile } from './optimistic-profile.js';

interface StartedEngine {
  stepper: Stepper;
  exact: ExactProfile;
  delegated?: DelegatedProfile;
  ports: PortMap;
}

export interface Surroundings {
  effects: Effects;
  maxSteps: number;
  warn: Warn;
}

export function canRunAhead({ snapshot, isPlainOnly, lookahead, isLookaheadStrict = false }: Engine): boolean {
  return snapshot !== undefined && !isPlainOnly && (!lookahead || isLookaheadStrict);
}

/** For an engine that can run ahead. */
export function startOptimistic(
  { stepper, exact, delegated, ports }: StartedEngine,
  { effects, maxSteps, warn }: Surroundings,
  clock = (): number => performance.now(),
): OptimisticProfile {
  const { engine } = stepper;
  if (!engine.isProgram && !engine.onlyReads) fence(engine, effects);
  async function snapshot(): Promise<Rollback> {
    const positions = { stepper: stepper.position, exact: exact.position, delegated: delegated?.position };
    const rollback = (await engine.snapshot?.()) as Rollback;
    const restore = async (): Promise<void> => {
      await rollback();
      stepper.position = positions.stepper;
      exact.position = positions.exact;
      if (delegated && positions.delegated) delegated.position = positions.delegated;
    };
    return Object.assign(restore, { release: () => rollback.release?.() });
  }
  const budget = new Budget(clock);
  return new OptimisticProfile({ profile: delegated ?? exact, effects, budget, snapshot, ports, maxSteps, warn });
}
