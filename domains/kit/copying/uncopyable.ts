/** Something that a copy would miss. The message follows the name of an atomic. */
export class Uncopyable extends Error {}
