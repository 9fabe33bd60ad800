export type Action = () => void;

/** All that a domain's steps show besides their outputs. It passes at once, unless the step may yet be undone. */
export class Effects {
  /** If the held move has tried to do what cannot be held: the end of "it does not run ahead, since ...". */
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
    this.escape = undefined;
  }

  take(): Action[] {
    const { held = [] } = this;
    this.held = undefined;
    return held;
  }
}
