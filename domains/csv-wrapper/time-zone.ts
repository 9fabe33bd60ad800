import { DAY_SECONDS } from './dates.js';

/** The rules of a place's clocks. Times are seconds since 1970 began. */
export class TimeZone {
  private readonly format: Intl.DateTimeFormat;
  /** The offsets shortly before and after the day that was asked for last, since `Intl` is slow. */
  private around = { day: Number.NaN, offsets: [0] };

  constructor(readonly name: string) {
    this.format = new Intl.DateTimeFormat('en', { timeZone: name, timeZoneName: 'longOffset' });
  }

  /** When the clocks show this, in order: twice as they are put back, and never as they are put forward. */
  instantsOf(wall: number): number[] {
    const day = Math.floor(wall / DAY_SECONDS);
    if (day !== this.around.day) {
      const offsets = new Set([day - 1, day + 2].map((near) => this.offsetAt(near * DAY_SECONDS)));
      this.around = { day, offsets: [...offsets] };
    }
    const { offsets } = this.around;
    const valid = offsets.length === 1 ? offsets : offsets.filter((offset) => this.offsetAt(wall - offset) === offset);
    return valid.map((offset) => wall - offset);
  }

  private offsetAt(instant: number): number {
    const match = /GMT([-+−])(\d\d):(\d\d)(?::(\d\d))?/.exec(this.format.format(instant * 1000));
    if (!match) return 0;
    return (match[1] === '+' ? 1 : -1) * (Number(match[2]) * 3600 + Number(match[3]) * 60 + Number(match[4] ?? 0));
  }
}
