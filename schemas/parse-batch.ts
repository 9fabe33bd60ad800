// V8's JSON.parse interns every short string. A million different values would fill the string table and the old
// generation, which only a full collection clears. So the rows of a long batch are cut out of its text instead.

const SHORTEST_BATCH = 1000;
const HEAD = /^\{(?:"\w+":(?:\w+|"\w*"|\["\d+",\d+\]),)*?"events":\[/;
/** A row with no escapes. A value of more than 12 characters would not be copied, and would keep the whole text alive. */
const ROW = /\["(\d+)",(0|[1-9]\d*),"([ !#-[\]-~]*)","([ !#-[\]-~]{0,12})"\][,\]]/y;

/** Gives what `JSON.parse` gives, for any text. */
export function parseBatch(message: string): unknown {
  const head = message.length >= SHORTEST_BATCH && HEAD.exec(message)?.[0];
  if (!head) return JSON.parse(message);
  const events: unknown[] = [];
  let port = '';
  ROW.lastIndex = head.length;
  do {
    const row = ROW.exec(message);
    if (!row) return JSON.parse(message);
    // A name that is looked up again and again is quicker as one string.
    if (row[3] !== port) port = row[3];
    events.push([row[1], Number(row[2]), port, row[4]]);
  } while (message[ROW.lastIndex - 1] === ',');
  const tail = message.slice(ROW.lastIndex);
  // If the key comes again, perhaps in escapes, the last one counts.
  if (/"events"|\\u/.test(tail)) return JSON.parse(message);
  const json = JSON.parse(`${head}]${tail}`);
  json.events = events;
  return json;
}
