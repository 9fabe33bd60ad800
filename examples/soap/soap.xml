<?xml version="1.0" encoding="UTF-8"?>
<ConfigFramework>
  <Doc>
    A generator and a transducer in CD++, bridged to a processor in Python that speaks only DEVS/SOA's SOAP calls.
    For a simulator that is already up, write Endpoint="http://..." in place of Command.
    gpt.ts is a whole model for "rise soa".
  </Doc>
  <Options><TimeOp>00:01:00:000</TimeOp></Options>
  <RISE Version="1.0" Type="C">
    <Domains>
      <Domain URI="frame" Type="DCDpp" Model="frame.ma"/>
      <Domain URI="processor" Type="DEVSSOA" Command="python3 simulator.py">
        <Param Name="seconds">3.7</Param>
      </Domain>
      <Links>
        <Link>
          <From><Port>job</Port><URI>frame</URI></From>
          <TO><Port>in</Port><URI>processor</URI></TO>
        </Link>
        <Link>
          <From><Port>out</Port><URI>processor</URI></From>
          <TO><Port>solved</Port><URI>frame</URI></TO>
        </Link>
      </Links>
    </Domains>
  </RISE>
</ConfigFramework>
