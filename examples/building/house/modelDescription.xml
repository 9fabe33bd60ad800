<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="house" guid="rise-example-house" numberOfEventIndicators="1"
    description="A house of one room, with a sensor that tells whether the room is above a limit">
  <ModelExchange modelIdentifier="house" completedIntegratorStepNotNeeded="true"/>
  <UnitDefinitions>
    <Unit name="K"><BaseUnit K="1"/></Unit>
    <Unit name="W"><BaseUnit kg="1" m="2" s="-3"/></Unit>
    <Unit name="W/K"><BaseUnit kg="1" m="2" s="-3" K="-1"/></Unit>
    <Unit name="J/K"><BaseUnit kg="1" m="2" s="-2" K="-1"/></Unit>
  </UnitDefinitions>
  <ModelVariables>
    <ScalarVariable name="room" valueReference="0" causality="output" initial="exact">
      <Real unit="K" start="291.15"/>
    </ScalarVariable>
    <ScalarVariable name="der(room)" valueReference="1"><Real derivative="1"/></ScalarVariable>
    <ScalarVariable name="outdoors" valueReference="2" causality="input"><Real unit="K" start="273.15"/></ScalarVariable>
    <ScalarVariable name="heating" valueReference="3" causality="input"><Real unit="W" start="0"/></ScalarVariable>
    <ScalarVariable name="limit" valueReference="4" causality="input" variability="discrete">
      <Real unit="K" start="373.15"/>
    </ScalarVariable>
    <ScalarVariable name="loss" valueReference="5" causality="parameter" variability="fixed">
      <Real unit="W/K" start="200"/>
    </ScalarVariable>
    <ScalarVariable name="capacity" valueReference="6" causality="parameter" variability="fixed">
      <Real unit="J/K" start="5e6"/>
    </ScalarVariable>
    <ScalarVariable name="isAbove" valueReference="0" causality="output" variability="discrete"><Boolean/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs><Unknown index="1" dependencies=""/><Unknown index="8"/></Outputs>
    <Derivatives><Unknown index="2"/></Derivatives>
    <InitialUnknowns><Unknown index="2"/><Unknown index="8"/></InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>
