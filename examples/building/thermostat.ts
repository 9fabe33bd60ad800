import { atomic } from 'rise-gateway/devs-soa';

/**
 * Heats until the room is above `high`, and rests until it is below `low`, both in degrees Fahrenheit.
 * It tells the room's sensor which of the two to watch, and hears "warm" or "cold".
 */
export default ({ low = '66', high = '70', kilowatts = '9' }: Record<string, string>) =>
  atomic({
    inputs: ['sensor'],
    outputs: ['power', 'limit'],
    state: { isHeating: true, hasSwitched: true },
    timeAdvance: ({ hasSwitched }) => (hasSwitched ? 0 : Infinity),
    output: ({ isHeating }) => (isHeating ? { power: kilowatts, limit: high } : { power: '0', limit: low }),
    internal: (state) => ({ ...state, hasSwitched: false }),
    external(state, _elapsed, bag) {
      const isHeating = bag.sensor.at(-1) === 'cold';
      return isHeating === state.isHeating ? state : { isHeating, hasSwitched: true };
    },
  });
