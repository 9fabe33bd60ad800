/** Values that careless code changes on the way. */
export const AWKWARD_VALUES = [
  '007',
  '1.50',
  '',
  ' ',
  '  both ends\t',
  '<a href="x">&amp; & ]]> \'</a>',
  'two\nlines\r\nand\ra return',
  '🔥 é \u0085\u2028\ufeff',
  '{"json":[1,"a,b"]}',
  '=1+1',
  '-1',
];
