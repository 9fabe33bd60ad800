import type { DomainSpec } from '../../schemas/domain-spec.js';
import type { DecimalMark } from '../../schemas/tables/numbers.js';

export type DateOrder = 'DMY' | 'MDY' | 'YMD';

/** The attributes of the declaration, as `load` gets them. */
export interface TableSpec extends DomainSpec {
  encoding?: string;
  separator?: string;
  headerLine?: number;
  lastLine?: number;
  missing?: string[];
  decimal?: DecimalMark;
  units?: [port: string, unit: string][];
  timeColumn?: string;
  timeUnit?: string;
  dateOrder?: DateOrder;
  year?: string;
  timeZone?: string;
  start?: string;
  repeatedTimes?: boolean;
}
