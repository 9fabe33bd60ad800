<?xml version="1.0" encoding="UTF-8"?>
<ConfigFramework>
  <Doc>
    A forest fire in a CD++ cell space, and a DEVS/SOA brigade that soaks a firebreak when the lookout sees flames.
    The village is saved if the brigade takes 3 seconds, and burns if it takes 8. The file forest.drw shows the grid.
  </Doc>
  <RISE Version="1.0" Type="C">
    <Domains>
      <Domain URI="forest" Type="DCDpp" Model="forest.ma">
        <DrawLog>
          <CoupledModel>forest</CoupledModel>
          <Width>3</Width>
          <Precision>0</Precision>
          <NotPrintZero>true</NotPrintZero>
          <TimeInterval>00:00:02:000</TimeInterval>
        </DrawLog>
      </Domain>
      <Domain URI="brigade" Type="DEVSSOA" Model="brigade.ts">
        <Param Name="seconds">3</Param>
      </Domain>
      <Links>
        <Link>
          <From><Port>lookout</Port><URI>forest</URI></From>
          <TO><Port>lookout</Port><URI>brigade</URI></TO>
        </Link>
        <Link>
          <From><Port>water</Port><URI>brigade</URI></From>
          <TO><Port>water</Port><URI>forest</URI></TO>
        </Link>
      </Links>
    </Domains>
  </RISE>
</ConfigFramework>
