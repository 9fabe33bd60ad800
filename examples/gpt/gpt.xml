<?xml version="1.0" encoding="UTF-8"?>
<ConfigFramework>
  <Doc>
    A generator and a transducer in CD++, with a queue and a processor in DEVS/SOA.
    Jobs come faster than they are solved, so the load that the transducer reports keeps rising.
  </Doc>
  <Options><TimeOp>00:01:00:000</TimeOp></Options>
  <RISE Version="1.0" Type="C">
    <Domains>
      <Main><URI>frame</URI></Main>
      <Domain URI="frame" Type="DCDpp" Model="frame.ma"/>
      <Domain URI="server" Type="DEVSSOA" Model="server.ts">
        <Param Name="seconds">4.25</Param>
      </Domain>
      <Links>
        <Link>
          <From><Port>job</Port><URI>frame</URI></From>
          <TO><Port>in</Port><URI>server</URI></TO>
        </Link>
        <Link>
          <From><Port>out</Port><URI>server</URI></From>
          <TO><Port>solved</Port><URI>frame</URI></TO>
        </Link>
      </Links>
    </Domains>
  </RISE>
</ConfigFramework>
