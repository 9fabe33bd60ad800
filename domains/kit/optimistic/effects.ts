export type Action = () => void;

/** All that a domain's steps show besides their outputs. It passes at once, unless the step may yet be undone. */
export class Effects {
  /** What a step tried to do that cannot be held, if one did. */
  escape?: string;
  private held?: Action[];

  get isHolding(): boolean {
    return this.held !== undefined;
  }

  readonly add = (action: Action): void => {
    if (this.held) this.held.push(action);
    else action();
  };

  /** Until `take`, actions are collected, and not carried out. */
  hold(): void {
    this.held = [];
  }

  take(): Action[] {
    const { held = [] } = this;
    this.held = undefined;
    return held;
  }
}
