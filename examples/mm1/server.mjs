import { atomic } from 'rise-gateway/devs-soa';

const serviceTime = ({ params, random }) => -Number(params.service) * Math.log(1 - random());

/** Serves customers in turn. It reports how long each stayed, and how many are there whenever that changes. */
export default atomic({
  inputs: ['customer'],
  outputs: ['stay', 'present'],
  state: { arrivals: [], serviceLeft: Infinity, hasNews: false },
  timeAdvance: (state) => (state.hasNews ? 0 : state.serviceLeft),
  output: ({ arrivals, hasNews }, { time }) =>
    hasNews ? { present: arrivals.length } : { present: arrivals.length - 1, stay: time - arrivals[0] },
  internal(state, context) {
    if (!state.hasNews) {
      state.arrivals.shift();
      state.serviceLeft = state.arrivals.length > 0 ? serviceTime(context) : Infinity;
    }
    state.hasNews = false;
  },
  external(state, elapsed, bag, context) {
    state.serviceLeft = state.arrivals.length > 0 ? state.serviceLeft - elapsed : serviceTime(context);
    state.arrivals.push(...bag.customer.map(() => context.time));
    state.hasNews = true;
  },
});
