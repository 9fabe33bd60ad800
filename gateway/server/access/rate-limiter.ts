import { LRUCache } from 'lru-cache';
import { Refusal } from '../../../schemas/domain.js';

/** A refusal that will pass, with the seconds after which to try again. */
export class TooMany extends Refusal {
  constructor(
    message: string,
    readonly seconds = 1,
  ) {
    super(`${message} Try again in ${seconds} s.`, 429);
  }
}

/** A token bucket for each key. */
export class RateLimiter {
  // Given `max`, the cache would take the room for all its entries at once.
  private readonly buckets = new LRUCache<string, { left: number; at: number }>({
    maxSize: 50_000,
    sizeCalculation: () => 1,
  });

  constructor(
    private readonly message: string,
    private readonly rate: () => { burst: number; perSecond: number },
  ) {}

  /** Throws if nothing is left. */
  check(key: string): void {
    const { left } = this.bucket(key);
    if (left < 1) throw new TooMany(this.message, Math.ceil((1 - left) / this.rate().perSecond));
  }

  take(key: string): void {
    this.check(key);
    this.bucket(key).left--;
  }

  giveBack(key: string): void {
    this.bucket(key).left++;
  }

  private bucket(key: string): { left: number } {
    const { burst, perSecond } = this.rate();
    const now = performance.now();
    const bucket = this.buckets.get(key) ?? { left: burst, at: now };
    bucket.left = Math.min(burst, bucket.left + ((now - bucket.at) / 1000) * perSecond);
    bucket.at = now;
    this.buckets.set(key, bucket);
    return bucket;
  }
}
