// The options that several commands share.
import { Option } from 'commander';
import { readCredentials } from '../../gateway/launch/credentials-file.js';
import { factor, time, wallTime, wholeNumber } from './arguments.js';

export const profileOption = (): Option =>
  new Option('--profile <name>', 'by default exact, if any domain offers it').choices(['plain', 'exact']);

export const CONFIG_OR_SYSTEM = 'the configuration file or its folder, or a system of SSP (.ssp, .ssd)';

export const stepOption = (): Option =>
  new Option('--step <time>', 'the step of every FMU of an SSP system, as in 10ms').argParser(time);

export const jobsOption = (): Option =>
  new Option('--jobs <n>', 'the runs to make at a time (default: the cores)').argParser(wholeNumber(1, 1024));

export const transportOption = (usual = 'stream'): Option =>
  new Option('--transport <name>', `how to reach domains (default: ${usual})`).choices([
    'stream',
    'http',
    'in-process',
  ]);

export const timeoutOption = (): Option =>
  new Option('--timeout <time>', 'the silence after which a domain counts as dead (default: 60s)').argParser(wallTime);

export const credentialsOption = (): Option =>
  new Option('--credentials <file>', 'lines of ADDRESS USER:PASSWORD')
    .env('RISE_CREDENTIALS')
    .argParser(readCredentials);

export const realtimeOption = (): Option =>
  new Option('--realtime [factor]', 'keep pace with the wall clock').preset('1').argParser(factor);

export const userOption = (): Option =>
  new Option('--user <name>', 'the account; its password is RISE_PASSWORD, or asked for').env('RISE_USER');
