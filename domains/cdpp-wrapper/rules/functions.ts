// The functions and constants of the rule language, with CD++'s own definitions where they are not the usual ones.
import { clamp } from '../values.js';
import type { RandomFunction } from './tree.js';

const { abs, atan, cos, exp, floor, log, PI, sin, sqrt } = Math;
const UNDEFINED = Number.NaN;
const INF = Number.MAX_VALUE;
// Finding a later prime would look like a hang.
const LARGEST_PRIME_INDEX = 1_000_000;

const table = <T>(entries: Record<string, T>): ReadonlyMap<string, T> => new Map(Object.entries(entries));
const inverse = (x: number): number => (x === 0 ? INF : clamp(1 / x));
const positive = (x: number): number => (x > 0 ? x : UNDEFINED);
const notNegative = (x: number): number => (x >= 0 ? x : UNDEFINED);

function roundToEven(x: number): number {
  const nearest = Math.round(x);
  return nearest - x === 0.5 && nearest % 2 !== 0 ? nearest - 1 : nearest;
}

function tan(x: number): number {
  const angle = x % (2 * PI);
  return abs(angle - PI / 2) <= 7.55e-8 || abs(angle - (3 * PI) / 2) <= 7.55e-8 ? INF : Math.tan(angle);
}

/** CD++ takes 1 for a prime, and not 2. */
function isOddPrime(x: number): boolean {
  if (x % 2 !== 1) return false;
  for (let divisor = 3; divisor * divisor <= x; divisor += 2) if (x % divisor === 0) return false;
  return true;
}

function nextPrime(x: number): number {
  if (x < 2) return 2;
  for (let next = floor(x) + 1; next <= Number.MAX_SAFE_INTEGER; next++) if (isOddPrime(next)) return next;
  return UNDEFINED;
}

const primes = [2];

function nthPrime(n: number): number {
  if (!Number.isInteger(n) || n < 1) return UNDEFINED;
  if (n > LARGEST_PRIME_INDEX) return INF;
  while (primes.length < n) primes.push(nextPrime(primes[primes.length - 1]));
  return primes[n - 1];
}

function factorial(n: number): number {
  if (!Number.isInteger(n) || n < 0) return UNDEFINED;
  // CD++ multiplies 64-bit integers, and calls their overflow infinity.
  if (n > 20) return INF;
  return n < 2 ? 1 : n * factorial(n - 1);
}

function combinations(n: number, k: number): number {
  if (!Number.isInteger(n) || !Number.isInteger(k) || n < k || n <= 0) return UNDEFINED;
  let count = 1;
  for (let taken = 0; taken < Math.min(k, n - k) && count < INF; taken++) count = (count * (n - taken)) / (taken + 1);
  return clamp(count);
}

function gcd(a: number, b: number): number {
  if (!Number.isInteger(a) || !Number.isInteger(b)) return UNDEFINED;
  return b === 0 ? abs(a) : gcd(b, a % b);
}

/** A function's `length` is its number of arguments. */
export const FUNCTIONS = table<(...values: number[]) => number>({
  trunc: floor,
  truncupper: Math.ceil,
  round: roundToEven,
  fractional: (x) => x - Math.trunc(x),
  remainder: (a, b) => a % b,
  abs,
  sign: Math.sign,
  min: Math.min,
  max: Math.max,

  power: (a, b) => (a >= 0 && Number.isInteger(b) ? clamp(a ** b) : UNDEFINED),
  sqrt,
  exp: (x) => clamp(exp(x)),
  ln: (x) => log(positive(x)),
  log: (x) => Math.log10(positive(x)),
  logn: (x, base) => clamp(log(positive(x)) / log(positive(base))),
  root: (x, n) => {
    if (!(x >= 0 && abs(n) > 0)) return UNDEFINED;
    return x === 0 ? 0 : clamp(exp((1 / n) * log(x)));
  },

  sin,
  cos,
  tan,
  sec: (x) => inverse(cos(x)),
  cosec: (x) => inverse(sin(x)),
  cotan: (x) => inverse(tan(x)),
  sinh: (x) => clamp(Math.sinh(x)),
  cosh: (x) => clamp(Math.cosh(x)),
  tanh: Math.tanh,
  sech: (x) => 1 / Math.cosh(x),
  cosech: (x) => inverse(Math.sinh(x)),
  asin: Math.asin,
  acos: Math.acos,
  atan,
  asinh: Math.asinh,
  acosh: Math.acosh,
  atanh: (x) => clamp(Math.atanh(x)),
  acotan: (x) => atan(x) + PI / 2,
  asec: (x) => atan(x / sqrt(x * x - 1)) - (x < 0 ? PI / 2 : 0),
  asech: (x) => clamp(log(sqrt(2 - x * x) / x)),
  acosech: (x) => clamp(log(sqrt(x * x + 2) / abs(x))),
  acotanh: (x) => clamp(log((x + 1) / (x - 1)) / 2),

  fact: factorial,
  comb: combinations,
  gcd,
  lcm: (a, b) => (a === 0 && b === 0 ? 0 : clamp(abs((a / gcd(a, b)) * b))),
  nextprime: nextPrime,
  nth_prime: nthPrime,

  hip: (a, b) => clamp(sqrt(notNegative(a) * a + notNegative(b) * b)),
  recttopolar_r: (x, y) => clamp(sqrt(x * x + y * y)),
  recttopolar_angle: (x, y) => (abs(x) > 1e-8 ? atan(y / x) : UNDEFINED),
  polartorect_x: (r, angle) => notNegative(r) * cos(angle),
  polartorect_y: (r, angle) => notNegative(r) * sin(angle),
  radtodeg: (x) => clamp((x * 180) / PI),
  degtorad: (x) => clamp((x * PI) / 180),

  ctof: (c) => clamp((c * 9) / 5 + 32),
  ctok: (c) => c + 273,
  ktoc: (k) => k - 273,
  ktof: (k) => clamp(((k - 273) * 9) / 5 + 32),
  ftoc: (f) => clamp(((f - 32) * 5) / 9),
  ftok: (f) => clamp(((f - 32) * 5) / 9 + 273),
});

export const PREDICATES = table<(value: number) => boolean>({
  isundefined: Number.isNaN,
  even: (x) => Number.isInteger(x / 2),
  odd: (x) => Number.isInteger(x) && !Number.isInteger(x / 2),
  isint: Number.isInteger,
  isprime: isOddPrime,
});

export const RANDOM_FUNCTIONS = table<RandomFunction>({
  random: (random) => random.next(),
  randomsign: (random) => (random.next() < 0.5 ? -1 : 1),
  randint: (random, n) => roundToEven(random.uniform(0, n)),
  uniform: (random, low, high) => random.uniform(low, high),
  normal: (random, mean, deviation) => random.normal(mean, deviation),
  exponential: (random, mean) => random.exponential(mean),
  poisson: (random, mean) => random.poisson(mean),
  binomial: (random, trials, probability) => random.binomial(trials, probability),
  beta: (random, a, b) => random.beta(a, b),
  gamma: (random, rate, shape) => random.gamma(rate, shape),
  chi: (random, degrees) => random.chi(degrees),
  f: (random, numerator, denominator) => random.f(numerator, denominator),
});

/** The values that `truecount`, `falsecount` and `undefcount` count. */
export const COUNTS = table({ truecount: 1, falsecount: 0, undefcount: UNDEFINED });

/** CD++'s figures, which are older than today's measurements. */
export const CONSTANTS = table({
  pi: PI,
  e: Math.E,
  inf: INF,
  golden: (1 + sqrt(5)) / 2,
  euler_gamma: 0.5772156649015329,
  catalan: 0.9159655941772,
  rydberg: 10973731.534,
  grav: 6.67258e-11,
  bohr_radius: 0.529177249e-10,
  bohr_magneton: 9.2740154e-24,
  boltzmann: 1.380658e-23,
  accel: 9.80665,
  light: 299792458,
  electron_charge: 1.60217733e-19,
  electron_mass: 9.1093898e-28,
  proton_mass: 1.6726231e-24,
  neutron_mass: 1.6749286e-24,
  planck: 6.6260755e-34,
  avogadro: 6.0221367e23,
  ideal_gas: 22.4141,
  faraday: 96485.309,
  stefan_boltzmann: 5.67051e-8,
  amu: 1.6605402e-27,
  pem: 1836.152701,
});

const SPECIAL = 'if ifu statecount cellpos time portvalue send t not and or xor imp eqv'.split(' ');

export const KNOWN_NAMES: ReadonlySet<string> = new Set([
  ...SPECIAL,
  ...[FUNCTIONS, PREDICATES, RANDOM_FUNCTIONS, COUNTS, CONSTANTS].flatMap((names) => [...names.keys()]),
]);
