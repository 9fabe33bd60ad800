<?xml version="1.0" encoding="UTF-8"?>
<ConfigFramework>
  <Doc>
    Weather from a table drives an FMU of a house, which a DEVS thermostat heats.
    The three use different units, and the links convert. The weather and the house's figures are made up.
    The thermostat switches at the instant that the room crosses its limit, and not at the next sample.
    It needs a C compiler, and Python with FMPy: pip install -r requirements.txt
    Compile it first, with "python3 build_fmu.py".
  </Doc>
  <Options><TimeOp>24h</TimeOp></Options>
  <RISE Version="1.0" Type="C">
    <Domains>
      <Domain URI="weather" Type="csv" Model="weather.csv"/>
      <Domain URI="house" Type="fmu" Model="house.fmu" Step="15min" Tolerance="1e-10"/>
      <Domain URI="thermostat" Type="DEVSSOA" Model="thermostat.ts">
        <Param Name="low">66</Param>
        <Param Name="high">70</Param>
        <Param Name="kilowatts">9</Param>
      </Domain>
      <Links>
        <Link>
          <From><Port>temperature</Port><URI>weather</URI></From>
          <TO><Port>outdoors</Port><URI>house</URI></TO>
          <Units From="degC" To="K"/>
        </Link>
        <Link>
          <From><Port>power</Port><URI>thermostat</URI></From>
          <TO><Port>heating</Port><URI>house</URI></TO>
          <Units From="kW" To="W"/>
        </Link>
        <Link>
          <From><Port>limit</Port><URI>thermostat</URI></From>
          <TO><Port>limit</Port><URI>house</URI></TO>
          <Units From="degF" To="K"/>
        </Link>
        <Link>
          <From><Port>isAbove</Port><URI>house</URI></From>
          <TO><Port>sensor</Port><URI>thermostat</URI></TO>
          <Map><Entry From="true" To="warm"/><Entry From="false" To="cold"/></Map>
        </Link>
      </Links>
    </Domains>
  </RISE>
</ConfigFramework>
