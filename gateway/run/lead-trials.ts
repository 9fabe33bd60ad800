import type { Time } from '../../schemas/time.js';
import type { Trials } from '../time/optimistic.js';

/** A trial lasts at least this many grants for each domain that can run ahead, and this many milliseconds. */
const TRIAL_GRANTS = 32;
const TRIAL_LENGTH = 10;
/** The faster way is kept for this many times as long, and for twice that each time it wins again. */
const SHORTEST_STAY = 8;
const LONGEST_STAY = 64;

interface Reading {
  wall: number;
  time: Time;
}

/**
 * Finds out whether a run is faster with leads or without, by trying the other way now and then. A domain can weigh only
 * its own costs, and cannot know how long it would have waited.
 */
export class LeadTrials implements Trials {
  allowsLeads = true;
  private stay = SHORTEST_STAY;
  /** During a trial, the speed of the stay before it: simulated time for each millisecond. */
  private speedToBeat?: number;
  private grants = 0;
  private began?: number;
  /** Only the second half of a stay or a trial is measured, since the first lives on the work of the one before. */
  private halfway?: Reading;

  constructor(private readonly clock: () => number) {}

  noteGrant(time: Time, runners: number): void {
    const wall = this.clock();
    this.began ??= wall;
    const trials = Math.min(++this.grants / (TRIAL_GRANTS * runners), (wall - this.began) / TRIAL_LENGTH);
    const share = this.speedToBeat === undefined ? trials / this.stay : trials;
    if (share < 0.5) return;
    this.halfway ??= { wall, time };
    if (share < 1 || wall === this.halfway.wall) return;
    this.conclude(Number(time - this.halfway.time) / (wall - this.halfway.wall));
    this.grants = 0;
    this.began = wall;
    this.halfway = undefined;
  }

  private conclude(speed: number): void {
    const { speedToBeat } = this;
    this.speedToBeat = speedToBeat === undefined ? speed : undefined;
    const isWon = speedToBeat !== undefined && speed > speedToBeat;
    if (!isWon) this.allowsLeads = !this.allowsLeads;
    if (speedToBeat !== undefined) this.stay = isWon ? SHORTEST_STAY : Math.min(LONGEST_STAY, 2 * this.stay);
  }
}
