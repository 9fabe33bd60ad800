<?xml version="1.0" encoding="UTF-8"?>
<ConfigFramework>
  <Doc>
    A barbershop: a reception written as a CD++ atomic, and barbers in DEVS/SOA.
    Customers are served in the order they came, and turned away when the waiting chairs are taken.
  </Doc>
  <RISE Version="1.0" Type="C">
    <Domains>
      <Domain URI="reception" Type="DCDpp" Model="reception.ma" Events="customers.ev"/>
      <Domain URI="barbers" Type="DEVSSOA" Model="barbers.mjs">
        <Param Name="minutes">20 27</Param>
      </Domain>
      <Links>
        <Link>
          <From><Port>next</Port><URI>reception</URI></From>
          <TO><Port>customer</Port><URI>barbers</URI></TO>
        </Link>
        <Link>
          <From><Port>finished</Port><URI>barbers</URI></From>
          <TO><Port>finished</Port><URI>reception</URI></TO>
        </Link>
      </Links>
    </Domains>
  </RISE>
</ConfigFramework>
