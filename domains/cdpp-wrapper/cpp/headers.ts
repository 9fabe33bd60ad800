// What becomes of an `#include` that names no file of the model's own.

const words = (text: string): Set<string> => new Set(text.split(/\s+/));

/** Our headers that a file gets only by asking, since their names could clash with a model's. */
export const OPTIONAL_HEADERS = ['distri.h', 'realfunc.h', 'randlib.h', 'cdpp-habits.h'];

/** The headers of CD++ that our library stands for. A copy of one beside a model is passed over. */
const INTERFACE =
  words(`atomic model message msgbag port portlist modelid atomicstate modelstate mainsimu parsimu stdasimu
  modeladm pmodeladm smodeladm time vtime real value tuple_value tbool undefd except strutil stringp distri realfunc
  randlib mathincl realprec impresion prnutil evaldeb`);

/** The rest of CD++, and of Windows. Models include these far more often than they use them. */
const UNUSED = words(`register generat cpu transduc trafico ggad qss1 qss2 qss3 process pprocess procadm pprocadm msgadm
  root proot coupled coordin simulat psimulat event eventlist log ini loader debug single parser synnode ltranadm atomcell
  coupcell cellpos ntupla neighval machineid stdafx conio windows dos io tchar direct`);

/** Before the standard, these ended in .h. */
const STANDARD = words(`iostream fstream sstream iomanip istream ostream streambuf strstream list vector map set deque
  queue stack iterator algorithm utility functional numeric bitset new typeinfo`);
const RENAMED: ReadonlyMap<string, string> = new Map(
  Object.entries({
    algo: 'algorithm',
    algobase: 'algorithm',
    function: 'functional',
    pair: 'utility',
    multimap: 'map',
    multiset: 'set',
    stream: 'iostream',
    strstrea: 'strstream',
    hash_map: 'ext/hash_map',
    hash_set: 'ext/hash_set',
  }),
);

const stemOf = (name: string): string => name.toLowerCase().replace(/^.*[\\/]|\.h(pp)?$/g, '');

export const isInterfaceHeader = (name: string): boolean => /\.h$/i.test(name) && INTERFACE.has(stemOf(name));

export const isUnusedHeader = (name: string): boolean => /\.h$/i.test(name) && UNUSED.has(stemOf(name));

/** The text to put in the place of the directive. Undefined leaves it to the compiler. */
export function replacementFor(name: string, isQuoted: boolean): string | undefined {
  const stem = stemOf(name);
  const isPlain = !/[\\/]/.test(name);
  // <sys/time.h> is not CD++'s time.h.
  if (!isPlain && (!isQuoted || /^sys\b/i.test(name))) return `#include <${name.replaceAll('\\', '/')}>`;
  if (OPTIONAL_HEADERS.includes(`${stem}.h`)) return `#include <${stem}.h>`;
  if (isInterfaceHeader(name) || isUnusedHeader(name)) return '';
  if (STANDARD.has(stem) || RENAMED.has(stem)) return `#include <${RENAMED.get(stem) ?? stem}>`;
  // On Windows, <Math.h> is <math.h>.
  const isOfC = /^(std(io|lib|def|arg|int)|math|string|ctype|assert|limits|float|errno|c[a-z]+$)/i.test(name);
  return isPlain && isOfC && name !== name.toLowerCase() ? `#include <${name.toLowerCase()}>` : undefined;
}
