<?xml version="1.0" encoding="UTF-8"?>
<ConfigFramework>
  <Doc>
    A canal lock, written in C++ for CD++, lifts the barges of an xDEVS fleet.
    The lock closes when it is full or has waited long enough. Is a larger lock worth more than a quicker one?
    It needs a C++ compiler, and one Python package: pip install -r requirements.txt
  </Doc>
  <RISE Version="1.0" Type="C">
    <Domains>
      <Domain URI="lock" Type="DCDpp" Model="lock.ma">
        <Param Name="chamber.capacity">2</Param>
      </Domain>
      <Domain URI="fleet" Type="xdevs" Model="fleet.py:Fleet" TimeUnit="00:01:00:000">
        <Param Name="barges">3</Param>
        <Param Name="trips">2</Param>
      </Domain>
      <Links>
        <Link>
          <From><Port>waiting</Port><URI>fleet</URI></From>
          <TO><Port>arrive</Port><URI>lock</URI></TO>
        </Link>
        <Link>
          <From><Port>lifted</Port><URI>lock</URI></From>
          <TO><Port>lifted</Port><URI>fleet</URI></TO>
        </Link>
      </Links>
    </Domains>
  </RISE>
</ConfigFramework>
