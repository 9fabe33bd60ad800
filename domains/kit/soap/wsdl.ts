import { element, writeXml, type XmlNode } from '../../../schemas/xml.js';
import { type Contract, problems } from './contract.js';
import type { Field } from './fields.js';

const OCCURS = { optional: { minOccurs: 0 }, many: { minOccurs: 0, maxOccurs: 'unbounded' } };

function schemaOf(roots: ReadonlyMap<string, Field>, namespace: string): XmlNode {
  const named = new Map<string, XmlNode>();
  const complexType = ({ fields = {} }: Field, name?: string): XmlNode => {
    const members = Object.entries(fields).map(([member, field]) => {
      if (field.fields) named.set(field.type, complexType(field, field.type));
      const type = `${field.fields ? 'tns' : 'xsd'}:${field.type}`;
      return element('xsd:element', [], { name: member, type, ...(field.occurs && OCCURS[field.occurs]) });
    });
    return element('xsd:complexType', [element('xsd:sequence', members)], { name });
  };
  const elements = [...roots].map(([name, field]) => element('xsd:element', [complexType(field)], { name }));
  const attributes = { targetNamespace: namespace, elementFormDefault: 'qualified' };
  return element('xsd:schema', [...named.values(), ...elements], attributes);
}

/** WSDL 1.1 for SOAP 1.1, in the wrapped document/literal style. */
export function wsdlOf(contract: Contract, location: string): string {
  const { name: service, namespace } = contract;
  const operations = Object.entries(contract.operations);
  const roots = new Map<string, Field>([['problems', problems]]);
  for (const [name, { request, reply }] of operations) roots.set(name, request).set(`${name}Response`, reply);
  const messages = [...roots.keys()].map((name) =>
    element('message', [element('part', [], { name: 'parameters', element: `tns:${name}` })], { name }),
  );
  const abstract = operations.map(([name, { summary }]) => {
    const parts = [
      element('documentation', summary),
      element('input', [], { message: `tns:${name}` }),
      element('output', [], { message: `tns:${name}Response` }),
      element('fault', [], { name: 'problems', message: 'tns:problems' }),
    ];
    return element('operation', parts, { name });
  });
  const body = [element('soap:body', [], { use: 'literal' })];
  const fault = element('fault', [element('soap:fault', [], { name: 'problems', use: 'literal' })], {
    name: 'problems',
  });
  const bound = operations.map(([name]) => {
    const action = element('soap:operation', [], { soapAction: `${namespace}#${name}` });
    return element('operation', [action, element('input', body), element('output', body), fault], { name });
  });
  const style = element('soap:binding', [], { style: 'document', transport: 'http://schemas.xmlsoap.org/soap/http' });
  const address = element('soap:address', [], { location });
  const parts = [
    element('documentation', contract.summary),
    element('types', [schemaOf(roots, namespace)]),
    ...messages,
    element('portType', abstract, { name: service }),
    element('binding', [style, ...bound], { name: `${service}Binding`, type: `tns:${service}` }),
    element('service', [element('port', [address], { name: service, binding: `tns:${service}Binding` })], {
      name: service,
    }),
  ];
  return writeXml(
    element('definitions', parts, {
      name: service,
      targetNamespace: namespace,
      xmlns: 'http://schemas.xmlsoap.org/wsdl/',
      'xmlns:soap': 'http://schemas.xmlsoap.org/wsdl/soap/',
      'xmlns:xsd': 'http://www.w3.org/2001/XMLSchema',
      'xmlns:tns': namespace,
    }),
  );
}
