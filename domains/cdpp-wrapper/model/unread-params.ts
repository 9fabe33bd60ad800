// `<Param>`s that nothing has asked for. `Section.warnOfUnknownKeys` names most; these are the ones it cannot judge.
import { unreadWarnings } from '../../kit/parameters.js';
import type { Section } from '../files/sections.js';

export interface GivenParam {
  /** `section.key`, as the user wrote it. */
  name: string;
  section: Section;
  /** In lower case. */
  key: string;
}

export function unreadParamWarnings(params: readonly GivenParam[]): string[] {
  return params
    .filter(({ section, key }) => !section.hasAccountedFor(key))
    .flatMap(({ name, section }) =>
      unreadWarnings(
        [name],
        section.asked.map((key) => `${section.name}.${key}`),
      ),
    );
}
