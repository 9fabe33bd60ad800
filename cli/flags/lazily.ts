/** A command's module exports a function from its arguments and options to the exit status. */
interface CommandModule {
  main(...args: never[]): Promise<number> | number;
}

/** Makes the action of a command, which loads the command's code only when it is the one to run. */
export type Lazily = (load: () => Promise<CommandModule>) => (...given: unknown[]) => Promise<void>;
