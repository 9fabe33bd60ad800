import type { Credential } from '../../schemas/credentials.js';
import type { AttributeShapes, DomainSpec } from '../../schemas/domain-spec.js';
import type { DomainType } from './engine.js';
import type { ProgramSharing } from './sharing.js';

/** What an engine that calls servers itself may reach. */
export interface NetworkAccess {
  /** Throws an `InputError` if this address may not be called. */
  checkAddress?(address: string): void;
  /** The Authorization header for an address, if the user gave a password for it. */
  authorizationFor?(address: string): string | undefined;
  /** For an address that is not HTTP's. */
  credentialFor?(address: string): Credential | undefined;
  /** Milliseconds to wait for a server that was lost. */
  outage?: number;
  /** Milliseconds of silence after which the run gives a domain up. */
  timeout?: number;
}

/** What is known of a `Type` of `<Domain>` before its engine's code is loaded. Each process reads all of these. */
export interface TypeDeclaration {
  /** The attributes that it takes. `TimeUnit` reaches the engine as `spec.timeUnit`, and so on. */
  attributes: AttributeShapes;
  /** Which of the RISE documents' own CD++ settings it takes. */
  settings?: readonly ('partitions' | 'drawLog')[];
  /** It starts a program, so it needs no process of ours to keep it apart. */
  isProgram?: boolean;
  /** Its models are data, and it heeds a spec's `confinement` itself. Any other type runs code. */
  isData?: boolean;
  /** Its engine heeds `bagOrder`, so `rise verify` can vary the bags within its coupled models. */
  reordersBags?: boolean;
  /** Its models initialise from their input at time zero, and always send then. Each spec is told what is `awaited`. */
  startsFromInputs?: boolean;
  /** Loads the engine's code. */
  import(access: NetworkAccess): Promise<DomainType>;
  /** For a type that starts a program, if several domains can share that. */
  importSharing?(): Promise<ProgramSharing>;
  /** Its models are small and come in numbers, so many that name no `Process` share one program all the same. */
  isLight?: boolean;
  /** For a type with two ways to run: the declaration that holds for this domain, if not this one. */
  variantFor?(spec: DomainSpec): TypeDeclaration | undefined;
  /** Milliseconds that loading may take beyond the usual limit, for a model that takes longer the larger it is. */
  extraLoadTimeOf?(spec: DomainSpec): number;
  /** The servers that this domain will call. */
  addressesOf?(spec: DomainSpec): string[];
  /** What else may be wrong, besides being slow, if this domain never answers at all. */
  silenceAdviceFor?(spec: DomainSpec): string | undefined;
}
