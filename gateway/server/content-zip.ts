/** The names in the zip that replaces all of a framework's content. */
export const CONTENT = { configuration: 'configuration.xml', folder: 'files/' };
