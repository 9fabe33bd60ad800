import { atomic, coupled } from 'rise-gateway/devs-soa';

const barber = (minutes) =>
  atomic({
    inputs: ['customer'],
    outputs: ['finished'],
    state: { customer: null },
    timeAdvance: ({ customer }) => (customer === null ? Infinity : minutes * 60),
    output: ({ customer }) => ({ finished: customer }),
    internal: () => ({ customer: null }),
    external: (_state, _elapsed, bag) => ({ customer: bag.customer[0] }),
  });

/** Shows each customer to the first free barber. It has one port each way for each of them. */
const usher = (names) =>
  atomic({
    inputs: ['customer', ...names],
    outputs: names,
    state: { busy: [], seating: {} },
    timeAdvance: ({ seating }) => (Object.keys(seating).length > 0 ? 0 : Infinity),
    output: ({ seating }) => seating,
    internal: ({ busy }) => ({ busy, seating: {} }),
    external(state, _elapsed, bag) {
      state.busy = state.busy.filter((name) => bag[name].length === 0);
      for (const customer of bag.customer) {
        const free = names.find((name) => !state.busy.includes(name));
        if (!free) throw new Error(`no barber is free for customer ${customer}`);
        state.busy.push(free);
        state.seating[free] = customer;
      }
    },
  });

/** `minutes` lists how long each barber takes. */
export default function barbers({ minutes }) {
  const staff = Object.fromEntries(minutes.split(/\s+/).map((text, i) => [`barber${i + 1}`, barber(Number(text))]));
  const names = Object.keys(staff);
  return coupled({
    inputs: ['customer'],
    outputs: ['finished'],
    components: { usher: usher(names), ...staff },
    couplings: [
      ['customer', 'usher.customer'],
      ...names.flatMap((name) => [
        [`usher.${name}`, `${name}.customer`],
        [`${name}.finished`, `usher.${name}`],
        [`${name}.finished`, 'finished'],
      ]),
    ],
  });
}
