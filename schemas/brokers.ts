// The address of a Kafka broker is kafka://HOST:PORT, and that of a topic has /TOPIC added.

const BROKER = /^kafka:\/\/[^/@?#\s]+:\d+(?:\/([\w.-]{1,249})?)?$/i;

export const SASL_MECHANISMS = ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'] as const;

/** How a broker is spoken to. Certificates and keys are PEM text, so that they can travel to a server. */
export interface BrokerSecurity {
  tls?: { ca?: string; cert?: string; key?: string };
  /** By default PLAIN, if there is a user. */
  sasl?: (typeof SASL_MECHANISMS)[number];
}

/** With a topic or without. */
export const isBroker = (address: string): boolean => BROKER.test(address) && URL.canParse(address);

export const topicOf = (address: string): string | undefined =>
  isBroker(address) ? BROKER.exec(address)?.[1] : undefined;
